"""The project's cash by year."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend, scaled
from cavesched.reports.finance.statement import appraised, period_lines
from cavesched.scheduling.schedule import Schedule

_INCOME = [colours.BLUE, colours.SKY, colours.GREEN]
_OUTGOINGS = {
    "Operating cost": colours.ORANGE,
    "Development": colours.YELLOW,
    "Capital": colours.VERMILION,
    "Tax and royalty": colours.PURPLE,
}


def finance_charts(schedule: Schedule) -> list[Chart]:
    """Where the cash comes from and goes, and how it adds up."""
    appraisal, (income, costs) = appraised(schedule), period_lines(schedule)
    lines = {each.key: appraisal.by_year(np.asarray(each.values)) for each in (*income, *costs)}
    running = lines["fixed_cost"] + lines.get("mining_cost", 0) + lines.get("processing_cost", 0)
    paid = running, lines["development"], appraisal.capital, appraisal.tax + lines.get("royalty", 0)
    parts = {each.title: lines[each.key] for each in income}
    shades = [_INCOME[at % len(_INCOME)] for at in range(len(parts))] + list(_OUTGOINGS.values())
    parts |= {name: -each for name, each in zip(_OUTGOINGS, paid, strict=True)}
    so_far = {"Undiscounted": appraisal.net.cumsum(), "Discounted": appraisal.discounted.cumsum()}
    currency = schedule.scenario.economics.currency
    bars = _by_year(parts, shades, "Cash", currency).mark_bar()
    totals = _by_year(so_far, [colours.SKY, colours.BLUE], "Cash so far", currency)
    return [
        finished(bars, "Cash in and out by year", 300),
        finished(totals.mark_line(point=True), "Cumulative cash flow after capital and tax", 300),
    ]


def _by_year(series: dict[str, np.ndarray], shades: list[str], title: str, currency: str) -> Chart:
    divisor, unit = scaled(max(np.abs(each).max() for each in series.values()), currency)
    rows = [
        (year, name, order, amount / divisor)
        for order, (name, amounts) in enumerate(series.items())
        for year, amount in enumerate(amounts.tolist(), 1)
    ]
    axis = alt.Axis(labelAngle=0, labelOverlap="parity", labelSeparation=6)
    return alt.Chart(pd.DataFrame(rows, columns=["year", "series", "order", "amount"])).encode(
        x=alt.X("year:O", title="Year from the start of construction", axis=axis),
        y=alt.Y("amount:Q", title=f"{title} ({unit})"),
        color=legend(list(series), shades, columns=2),
        order="order:Q",
        tooltip=[
            alt.Tooltip("year:O", title="Year"),
            alt.Tooltip("series:N", title="Figure"),
            alt.Tooltip("amount:Q", title=unit, format=",.1f"),
        ],
    )
