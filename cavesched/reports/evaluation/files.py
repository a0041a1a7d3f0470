"""The files of an evaluation, in a folder or in one zip."""

import json
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

import numpy as np

from cavesched.common.errors import InputError
from cavesched.reports.csv_files import fields_csv
from cavesched.reports.documents.blocks import Chapter, only_rows, pictures, prose, small, table
from cavesched.reports.documents.chapters import study_document, warnings
from cavesched.reports.documents.page import page_bytes
from cavesched.reports.evaluation.breaches import breach_colouring, place_table, rule_table
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.folder import prepare_folder, refuse_inputs, refuse_study, zip_of
from cavesched.reports.minability import tables as minability
from cavesched.reports.minability.chapters import minability_blocks
from cavesched.reports.plots.maps import plan_diagrams
from cavesched.reports.swap import Swap, swap_in
from cavesched.reports.tables import text_field
from cavesched.scheduling.draws import mine_life

OPTIMISED = "optimised"  # the folder of our own result, within an evaluation's


def _page(comparison: Comparison) -> bytes:
    given, scenario = comparison.given, comparison.given.scenario
    plans = [each for each, _ in comparison.start_maps().values()]
    plans += [breach_colouring(given)] * (not given.valid)
    verdict = f"{comparison.verdict} {comparison.beside}"
    lead = f"A schedule made elsewhere, valued and audited under the scenario {scenario.name}."
    life = max(1, *(mine_life(each.tonnes) for each in comparison.plans.values()))
    periods = comparison.period_table()
    tonnes = next(np.asarray(each.values) for each in periods if each.key == "tonnes")
    rules = [*table(rule_table(given)), *small("breaches.csv lists every place.")]
    chapters = {
        "Verdict": [
            *prose(lead),
            *prose(verdict, style="lead" if given.valid else "warning"),
            *warnings(comparison.warnings),
            *table(comparison.figure_table()),
        ],
        "Broken rules": [] if given.valid else rules,
        "Charts": pictures(each.up_to(life) for each in comparison.plots()),
        "Maps": pictures(plan_diagrams(given.parts, plans), height=240),
        "Minability of the given schedule" + ", which is not valid" * (not given.valid): (
            minability_blocks(comparison.survey)
        ),
        "Periods": table(only_rows(periods, tonnes > 0), named_by=2),
        "Assumptions": prose(*comparison.notes, style="list"),
    }
    own = [Chapter(title, blocks) for title, blocks in chapters.items()]
    return page_bytes(study_document(given.label, given.columns, scenario, own))


def _minability(comparison: Comparison) -> bytes:
    fields = minability.period_table(comparison.survey, with_pace=True)
    name = text_field("schedule", "Schedule", [comparison.given.label] * len(fields[0].values))
    return fields_csv([name, *fields])


FILES: dict[str, Callable[[Comparison], bytes]] = {
    "evaluation.html": _page,
    "breaches.csv": lambda each: fields_csv(place_table(each.given)),
    "evaluation_periods.csv": lambda each: fields_csv(each.period_table()),
    "evaluation_minability.csv": _minability,
    "summary.json": lambda each: json.dumps(each.summary(), indent=2, ensure_ascii=False).encode(),
}


def prepare(folder: Path, inputs: Collection[Path]) -> None:
    """A result's summary.json may not give way to an evaluation's."""
    if (folder / "drawpoints.csv").exists() and (folder / "summary.json").exists():
        raise InputError(f"{folder} holds the result of a run. Choose another folder.")
    refuse_study(folder)
    refuse_inputs(folder, FILES, inputs)
    prepare_folder(folder / OPTIMISED, inputs)


def _files(comparison: Comparison) -> Iterator[tuple[str, bytes]]:
    return ((name, make(comparison)) for name, make in FILES.items())


def save(comparison: Comparison, folder: Path) -> Swap:
    return swap_in(folder, _files(comparison), list(FILES))


def zipped(comparison: Comparison) -> bytes:
    return zip_of(_files(comparison))
