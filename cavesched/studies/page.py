"""sweep.html: a single file that needs no network and runs no script."""

from cavesched.reports.documents.blocks import Chapter, Document, prose, table
from cavesched.reports.documents.chapters import caves, footer, settings_chapter
from cavesched.reports.documents.page import page_bytes
from cavesched.reports.provenance import NOT_RECORDED, today
from cavesched.studies.chapters import sweep_blocks
from cavesched.studies.study import Study


def sweep_html(study: Study) -> bytes:
    provenance, source = study.provenance, study.source or NOT_RECORDED
    unknown = prose("The footprint's design was not recorded with this sweep.")
    chapters = [
        Chapter("Sweep", [*sweep_blocks(study), *table(study.table())]),
        Chapter("Footprint design", caves(provenance) if provenance else unknown),
        settings_chapter("Settings of the base case", study.scenario, provenance),
    ]
    subtitle = f"{today()} · from {source}"
    return page_bytes(Document(study.scenario.name, subtitle, footer(source), chapters))
