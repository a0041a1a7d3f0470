"""The project's cash by year."""

import numpy as np

from cavesched.reports import colours
from cavesched.reports.finance.statement import OPERATING_COSTS, appraised, period_lines
from cavesched.reports.plots.plot import Periods, Plot, Series
from cavesched.scheduling.schedule import Schedule

_INCOME = [colours.BLUE, colours.SKY, colours.GREEN]
_OUTGOINGS = {
    "Operating cost": colours.ORANGE,
    "Development": colours.YELLOW,
    "Capital": colours.VERMILION,
    "Tax and royalty": colours.PURPLE,
}


def finance_plots(schedule: Schedule) -> list[Plot]:
    """Where the cash comes from and goes, and how it adds up."""
    appraisal, (income, costs) = appraised(schedule), period_lines(schedule)
    lines = {each.key: appraisal.by_year(np.asarray(each.values)) for each in (*income, *costs)}
    running = np.sum([lines[key] for key in OPERATING_COSTS if key in lines], axis=0)
    paid = running, lines["development"], appraisal.capital, appraisal.tax + lines.get("royalty", 0)
    parts = {each.title: lines[each.key] for each in income}
    shades = [_INCOME[at % len(_INCOME)] for at in range(len(parts))] + list(_OUTGOINGS.values())
    parts |= {name: -each for name, each in zip(_OUTGOINGS, paid, strict=True)}
    currency = schedule.scenario.economics.currency
    years = Periods.numbered("Year from the start of construction", len(appraisal.net))
    if first := schedule.scenario.get("report.start_year"):
        calendar = first - appraisal.finance.construction_years + appraisal.years - 1
        years = Periods("Year", list(map(str, calendar)))
    bars = [Series(*each, shade, "bar") for each, shade in zip(parts.items(), shades, strict=True)]
    so_far = [
        Series("Undiscounted", appraisal.net.cumsum(), colours.SKY),
        Series("Discounted", appraisal.discounted.cumsum(), colours.BLUE),
    ]
    note = "No capital is entered" * (not appraisal.finance.has_capital)
    after = "Cumulative cash flow after capital and tax"
    return [
        Plot(
            "Cash in and out by year", "Cash", currency, years, bars, stacked=True, note=note
        ).shortened(),
        Plot(after, "Cash so far", currency, years, so_far, note=note).shortened(),
    ]
