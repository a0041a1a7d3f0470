"""The parts that several reports have: their heading, the design's settings and the scenario's."""

from cavesched.mine.columns import DrawColumns
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Document,
    Subheading,
    facts,
    prose,
    small,
    table,
)
from cavesched.reports.figures import made_with
from cavesched.reports.provenance import Provenance, today
from cavesched.reports.tables import Field, listed_settings, settings_in_force
from cavesched.settings.scenario import Scenario


def footer(source: str) -> str:
    return f"Source: {source[:80]}. {today()}"


def warnings(texts: list[str]) -> list[Block]:
    return prose(*texts, style="warning")


def _without_keys(fields: list[Field]) -> list[Block]:
    return table([each for each in fields if each.key != "key"])


def settings_chapter(
    title: str,
    scenario: Scenario,
    provenance: Provenance | None,
    columns: DrawColumns | None = None,
) -> Chapter:
    """The files, and every setting that had a bearing: the schedule's, and the footprint's."""
    settings = listed_settings(scenario, settings_in_force(scenario, columns), columns)
    blocks = [*([facts(provenance.facts())] if provenance else ()), *_without_keys(settings)]
    if provenance and provenance.footprint["settings"]:
        blocks += [
            Subheading("The footprint's settings"),
            *_without_keys(provenance.design_table()),
        ]
    return Chapter(title, blocks + (small(made_with(columns)) if columns else []))


def caves(provenance: Provenance) -> list[Block]:
    return [*table(provenance.cave_table()), *small(provenance.note)]


def study_document(
    title: str, columns: DrawColumns, scenario: Scenario, chapters: list[Chapter]
) -> Document:
    """A study's own report, which ends with the mine that it is of. Empty chapters go."""
    provenance = Provenance.of(columns, scenario)
    design = Chapter("Footprint design", caves(provenance))
    settings = settings_chapter("Settings", scenario, provenance, columns)
    subtitle = f"{today()} · from {provenance.file}"
    own = (each for each in chapters if each.blocks)
    return Document(title, subtitle, footer(provenance.file), [*own, design, settings])
