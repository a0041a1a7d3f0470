"""Schedules period by period, for the dashboard."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.plotted import plot_chart
from cavesched.reports.charts.style import Chart, finished, legend, period_axis
from cavesched.reports.limits import binding
from cavesched.reports.plots.periods import measure_plot
from cavesched.reports.plots.plot import NO_CAPITAL_OR_TAX, Periods, scaled
from cavesched.reports.tables import period_table
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.schedule import Schedule


def measure_chart(schedule: Schedule, name: str, values: np.ndarray) -> Chart:
    measure = next(limit.measure for limit in LIMITS if limit.measure.name == name)
    return plot_chart(measure_plot(schedule, measure, values))


def binding_chart(schedule: Schedule) -> Chart:
    """A cell for each limit and period in which it binds, shaded by what easing it may gain."""
    scenario, found = schedule.scenario, binding(schedule)
    largest = max((np.nan_to_num(each.worth).max() for each in found), default=0)
    divisor, unit = scaled(largest, scenario.economics.currency)
    rows = [
        (
            label + f" ({step})" * bool(step),
            t + 1,
            np.nan_to_num(worth[t]) / divisor,
            bool(step),
        )
        for _, label, binds, step, worth in found
        for t in np.flatnonzero(binds)
    ]
    chart = alt.Chart(pd.DataFrame(rows, columns=["limit", "period", "gain", "priced"])).encode(
        x=period_axis(Periods.of(scenario)),
        y=alt.Y("limit:N", title=None, axis=alt.Axis(labelLimit=300)),
        tooltip=[alt.Tooltip("limit:N", title="Limit"), alt.Tooltip("period:O", title="Period")],
        color=alt.value(colours.BLUE),
    )
    if schedule.prices is not None:
        title = f"Estimated gain ({unit})"
        chart = chart.encode(
            color=alt.when("datum.priced")
            .then(alt.Color("gain:Q", title=title, scale=alt.Scale(range=colours.VIRIDIS[1:])))
            .otherwise(alt.value(colours.GREY)),
            tooltip=[*chart.encoding.tooltip, alt.Tooltip("gain:Q", title=title, format=",.2r")],
        )
    cells = chart.mark_rect(stroke=colours.IDLE, strokeWidth=0.5)
    grey = schedule.prices is not None and not all(priced for *_, priced in rows)
    heading = "Where the limits bind" + "; grey ones have no estimate" * grey
    return finished(cells, heading, 130 + (30 if len(found) < 12 else 18) * len(found))


def overlay_chart(schedules: dict[str, Schedule], key: str) -> Chart:
    """One figure of the period table for several schedules, over years."""
    parts = []
    for name, schedule in schedules.items():
        field = next(each for each in period_table(schedule) if each.key == key)
        years = np.arange(1, len(field.values) + 1) * schedule.scenario.production.period_years
        parts.append(pd.DataFrame({"series": name, "year": years, "value": field.values}))
    data = pd.concat(parts)
    divisor, unit = (
        (1.0, field.unit) if key == "grade" else scaled(data.value.abs().max(), field.unit)
    )
    per = " per period" if key in ("tonnes", "cash_flow") else ""
    chart = alt.Chart(data.assign(value=data.value / divisor)).encode(
        x=alt.X("year:Q", title="End of period (years)"),
        y=alt.Y(
            "value:Q", title=f"{field.title} ({unit}{per})", scale=alt.Scale(zero=key != "grade")
        ),
        color=legend(list(schedules), colours.SERIES),
        tooltip=[
            alt.Tooltip("series:N", title="Run"),
            alt.Tooltip("year:Q", title="Year"),
            alt.Tooltip("value:Q", title=unit, format=",.3f"),
        ],
    )
    note = NO_CAPITAL_OR_TAX * (key in ("cash_flow", "cumulative_npv"))
    return finished(chart.mark_line(point=alt.OverlayMarkDef(size=14)), field.title, 300, note)
