"""The files of an evaluation, in a folder or in one zip."""

import json
from collections.abc import Callable, Collection, Iterator
from pathlib import Path

from cavesched.common.errors import InputError
from cavesched.reports import figures
from cavesched.reports.csv_files import fields_csv
from cavesched.reports.evaluation.breaches import breach_colouring, place_table, rule_table
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.reports.folder import prepare_folder, refuse_inputs, refuse_study, zip_of
from cavesched.reports.html import TEMPLATES, table_rows
from cavesched.reports.minability import tables as minability
from cavesched.reports.minability.findings import findings, mapped
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.page import plan_maps
from cavesched.reports.plots.svg import plot_svg
from cavesched.reports.provenance import Provenance
from cavesched.reports.swap import Swap, swap_in
from cavesched.reports.tables import settings_table, text_field

OPTIMISED = "optimised"  # the folder of our own result, within an evaluation's


def _page(comparison: Comparison) -> bytes:
    given, surveyed = comparison.given, comparison.survey
    plans = [each for each, _ in comparison.start_maps().values()]
    plans += [breach_colouring(given)] * (not given.valid)
    found = [mapped(surveyed, each.title)[0] for each in findings(surveyed)[1:]]
    maps = plan_maps(given.parts, [*plans, *found])
    page = TEMPLATES.get_template("evaluation.html").render(
        title=given.label,
        comparison=comparison,
        figures=table_rows(comparison.figure_table()),
        rules=table_rows(rule_table(given)),
        charts=map(plot_svg, comparison.plots()),
        maps=maps[: len(plans)],
        minability=table_rows(minability.findings_table(surveyed)),
        minability_maps=maps[len(plans) :],
        minability_charts=map(plot_svg, survey_plots(surveyed)),
        periods=table_rows(comparison.period_table()),
        settings=table_rows(settings_table(given)),
        provenance=Provenance.of(given.columns, given.scenario),
        made_with=figures.made_with(given.columns),
    )
    return page.encode()


def _minability(comparison: Comparison) -> bytes:
    table = minability.period_table(comparison.survey, with_pace=True)
    name = text_field("schedule", "Schedule", [comparison.given.label] * len(table[0].values))
    return fields_csv([name, *table])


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
