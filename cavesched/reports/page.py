"""report.html and sweep.html: single files that need no network and run no script."""

import math
from typing import Any

import numpy as np
import shapely
import vl_convert
from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from cavesched.reports import colours, figures, tables
from cavesched.reports.charts.ground import histogram
from cavesched.reports.charts.periods import period_charts
from cavesched.reports.charts.spec import vega_lite
from cavesched.reports.charts.studies import capacity_chart, tornado_chart
from cavesched.reports.charts.style import Chart, legend
from cavesched.reports.limits import ESTIMATE, binding_table
from cavesched.reports.plan_maps import map_marks, schedule_colouring
from cavesched.reports.tables import Field
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.study import Study

_TEMPLATES = Environment(
    loader=PackageLoader("cavesched.reports"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def warm_up() -> None:
    """Start the chart renderer, which is slow for its first few charts."""
    bars = histogram(np.arange(3.0), "a", "b", "c").encode(color=legend(["a"], colours.SERIES))
    for _ in range(4):
        _svg(bars + bars.mark_line(point=True))


def legend_html(colouring: colours.Colouring) -> str:
    return _TEMPLATES.get_template("legend.html").render(colouring=colouring, ramp=colours.VIRIDIS)


def report_html(schedule: Schedule) -> bytes:
    page = _TEMPLATES.get_template("report.html").render(
        title=schedule.scenario.name,
        schedule=schedule,
        status=figures.STATUS_TEXT[schedule.status],
        figures=figures.key_figures(schedule).values(),
        caveats=figures.caveats(schedule),
        maps=_maps(schedule),
        charts=[
            _svg(chart.properties(width=400, height=190))
            for chart in period_charts(schedule).values()
        ],
        periods=_rows(tables.period_table(schedule)),
        limits=_rows(binding_table(schedule)),
        estimate=ESTIMATE,
        settings=_rows(tables.settings_table(schedule)),
        audit=_rows(tables.audit_table(schedule)),
        provenance=figures.provenance(schedule),
    )
    return page.encode()


def sweep_html(study: Study) -> bytes:
    charts = [chart for chart in (tornado_chart(study), capacity_chart(study)) if chart is not None]
    page = _TEMPLATES.get_template("sweep.html").render(
        title=study.scenario.name,
        charts=[_svg(chart.properties(width=380)) for chart in charts],
        trials=_rows(study.table()),
    )
    return page.encode()


def _svg(chart: Chart) -> Markup:
    """Vega escapes all text on the way."""
    return Markup(vl_convert.vegalite_to_svg(vega_lite(chart), allowed_base_urls=[]))


def _rows(fields: list[Field]) -> dict[str, Any]:
    def cell(field: Field, value: Any) -> str:
        if field.decimals is None:
            return str(value)
        return f"{value:,.{field.decimals}f}" if math.isfinite(value) else ""

    totals = [cell(field, np.nansum(field.values)) if field.adds_up else "" for field in fields]
    return {
        "fields": fields,
        "rows": zip(
            *([cell(field, value) for value in field.values] for field in fields), strict=True
        ),
        "totals": ["Total", *totals[1:]] if any(totals) else [],
    }


def _maps(schedule: Schedule) -> list[dict[str, Any]]:
    marks = map_marks(schedule.columns.xy, schedule.scenario.advance)
    scale = 1000 / (marks.high - marks.low).max()

    def on_page(points: np.ndarray) -> np.ndarray:
        return (points - (marks.low[0], marks.high[1])) * (scale, -scale)

    def path(points: np.ndarray) -> str:
        return "M" + " ".join(f"{x:.0f} {y:.0f}" for x, y in on_page(points).tolist())

    outlines = shapely.simplify(schedule.columns.cells, 0.1)
    cells = [path(shapely.get_coordinates(cell)[:-1]) + "z" for cell in outlines]
    maps = []
    for theme in ("Start period", "Depletion", "Cluster", "Grade"):
        colouring, fills = schedule_colouring(schedule, theme), {}  # type: ignore[var-annotated]
        for cell, colour in zip(cells, colouring.rgb.tolist(), strict=True):
            fills.setdefault(f"#{bytes(colour).hex()}", []).append(cell)
        maps.append(
            {
                "size": ((marks.high - marks.low) * scale).round(),
                "fills": {colour: "".join(parts) for colour, parts in fills.items()},
                "marks": "".join(map(path, marks.lines)),
                "advance": "".join(map(path, marks.advance)) * (theme == "Start period"),
                "labels": [(*on_page(at).round(), text) for at, text in marks.labels],
                "legend": Markup(legend_html(colouring)),
            }
        )
    return maps
