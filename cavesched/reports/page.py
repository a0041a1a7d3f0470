"""report.html: a single file that needs no network and runs no script."""

from itertools import pairwise
from typing import Any

import numpy as np
import shapely
from markupsafe import Markup

from cavesched.mine.rate_units import has_heights
from cavesched.reports import colours, figures, parts, reserve_statement, reserves, tables
from cavesched.reports.contents import metals
from cavesched.reports.draw_surface import SurfaceView
from cavesched.reports.finance.plots import finance_plots
from cavesched.reports.finance.statement import finance_table
from cavesched.reports.gains import gain_notes
from cavesched.reports.html import TEMPLATES, legend_html, table_rows
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.minability import tables as minability
from cavesched.reports.minability.findings import findings, mapped
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.minability.survey import survey
from cavesched.reports.plan_maps import (
    STEP_THEME,
    mine_marks,
    schedule_colouring,
    side_by_side,
    themes,
    titled_for_lifts,
)
from cavesched.reports.plots.periods import period_plots
from cavesched.reports.plots.section_svg import section_svg, surface_svg
from cavesched.reports.plots.svg import plot_svg
from cavesched.reports.provenance import Provenance
from cavesched.reports.reserve_basis import DISCLAIMER, basis_facts
from cavesched.reports.section import SectionView, section
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.parts import Parts

# The status and the step are those of one period, which no reader can choose.
_NOT_MAPPED = ("Status", STEP_THEME, "Tonnes")


def report_html(schedule: Schedule) -> bytes:
    surveyed = survey(schedule)
    plans = [schedule_colouring(schedule, t) for t in themes(schedule) if t not in _NOT_MAPPED]
    # The first finding's map would be that of the start periods again.
    maps = plan_maps(
        schedule.parts,
        [*plans, *(mapped(surveyed, each.title)[0] for each in findings(surveyed)[1:])],
    )
    page = TEMPLATES.get_template("report.html").render(
        title=schedule.scenario.name,
        schedule=schedule,
        status=figures.status_text(schedule),
        figures=figures.key_figures(schedule).values(),
        warnings=figures.warnings(schedule),
        caveats=figures.caveats(schedule),
        bound_note=figures.bound_note(schedule.scenario),
        gains=gain_notes(schedule),
        maps=maps[: len(plans)],
        minability=table_rows(minability.findings_table(surveyed)),
        minability_maps=maps[len(plans) :],
        minability_charts=map(plot_svg, survey_plots(surveyed)),
        minability_periods=table_rows(minability.period_table(surveyed)),
        minability_note=minability.MEASURES_NOTE,
        pace=table_rows(minability.pace_table(surveyed)),
        pace_note=minability.PACE_NOTE,
        charts=map(plot_svg, period_plots(schedule)),
        sections=_sections(schedule),
        sectors=table_rows(parts.sector_table(schedule)) if parts.has_sectors(schedule) else None,
        finance=_finance(schedule) if schedule.scenario.finance else None,
        statement=_statement(schedule) if reserve_statement.has_statement(schedule) else None,
        reserves=table_rows(reserves.reserve_table(schedule)),
        reserves_note=reserves.NOTE,
        periods=table_rows(tables.period_table(schedule)),
        limits=table_rows(binding_table(schedule)),
        estimate=ESTIMATE,
        settings=table_rows(tables.settings_table(schedule)),
        audit=table_rows(tables.audit_table(schedule)),
        with_past=tables.past_remark(schedule.columns),
        provenance=Provenance.of(schedule.columns, schedule.scenario),
        made_with=figures.made_with(schedule.columns),
    )
    return page.encode()


def _statement(schedule: Schedule) -> dict[str, Any]:
    def rows(fields: list[tables.Field]) -> dict[str, Any]:
        sums = (*reserve_statement.TOTALS, *reserves.BRIDGE_TOTALS)
        return table_rows(tables.shortened(fields), sums)

    by_sector = parts.has_sectors(schedule) and rows(reserve_statement.sector_table(schedule))
    return {
        "mine": rows(reserve_statement.statement_table(schedule)),
        "basis": basis_facts(schedule),
        "disclaimer": DISCLAIMER,
        "bridge": rows(reserves.bridge_table(schedule)),
        "bridge_note": reserves.bridge_note(schedule.columns),
        "sectors": by_sector,
        "chart": plot_svg(reserve_statement.category_plot(schedule)),
        "periods": table_rows(reserve_statement.tonnes_by_period(schedule)),
    }


def _finance(schedule: Schedule) -> dict[str, Any]:
    charts = map(plot_svg, finance_plots(schedule))
    return {"charts": charts, "years": table_rows(tables.shortened(finance_table(schedule)))}


def _sections(schedule: Schedule) -> list[Markup]:
    """Through the centre of the largest sector: the draw surface both ways, and any grades."""
    columns = schedule.columns
    if not (has_heights(columns) and schedule.tonnes.any()):
        return []
    rows, advance = max(schedule.parts.fronts, key=lambda each: schedule.tonnes[each[0]].sum())
    along, across = (section(columns, advance.bearing + turn, among=rows) for turn in (0, 90))
    drawn = [
        surface_svg(SurfaceView(survey(schedule), cut), f"{way} the advance")
        for way, cut in (("along", along), ("across", across))
    ]
    if columns.slices is None:
        return drawn
    so_far = schedule.tonnes.sum(axis=0).cumsum()
    period = int(np.searchsorted(so_far, so_far[-1] / 2)) + 1
    return [*drawn, section_svg(SectionView.of(schedule, along, metals(schedule)[0], period))]


def plan_maps(mine: Parts, colourings: list[colours.Colouring]) -> list[dict[str, Any]]:
    """The first shows the advance."""
    shift = side_by_side(columns := mine.columns)
    marks = mine_marks(columns, mine, shift)
    scale = 1000 / (marks.high - marks.low).max()

    def on_page(points: np.ndarray) -> np.ndarray:
        return (points - (marks.low[0], marks.high[1])) * (scale, -scale)

    def path(points: np.ndarray) -> str:
        return "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in on_page(points).tolist())

    corners, row = shapely.get_coordinates(shapely.simplify(columns.cells, 0.1), return_index=True)
    written = [f"{x:.0f} {y:.0f}" for x, y in on_page(corners + shift[row]).tolist()]
    ends = np.searchsorted(row, np.arange(len(columns) + 1)).tolist()
    cells = [f"M{' '.join(written[first : end - 1])}z" for first, end in pairwise(ends)]
    maps: list[dict[str, Any]] = []
    for colouring in colourings:
        fills: dict[int, list[str]] = {}
        for cell, colour in zip(cells, (colouring.rgb @ (65536, 256, 1)).tolist(), strict=True):
            fills.setdefault(colour, []).append(cell)
        maps.append(
            {
                "size": ((marks.high - marks.low) * scale).round(),
                "fills": {f"#{colour:06x}": "".join(parts) for colour, parts in fills.items()},
                "marks": "".join(map(path, marks.lines)),
                "advance": "".join(map(path, marks.advance)) * (not maps),
                "labels": [(*on_page(at).round(), text) for at, text in marks.labels],
                "legend": Markup(legend_html(titled_for_lifts(colouring, columns))),
            }
        )
    return maps
