"""A risk study by period, and on the map."""

from dataclasses import replace

import numpy as np

from cavesched.reports import colours
from cavesched.reports.plots.plot import NO_CAPITAL_OR_TAX, Periods, Plot, Series, scaled
from cavesched.reports.risk.report import RiskReport
from cavesched.scheduling.draws import mine_life

_MOST_LIMITS = 6


def _periods(report: RiskReport) -> Periods:
    """Up to the last with a draw."""
    periods = Periods.of(report.plan.scenario, report.plan.columns.past)
    return periods._replace(labels=periods.labels[: mine_life(report.plan.tonnes) or None])


def band_plots(report: RiskReport) -> list[Plot]:
    """The head metal's and the cash come first."""
    plots, count = [], len((periods := _periods(report)).labels)
    for band in sorted(report.study.bands, key=lambda e: "_" in e.key and e.key != "cash_flow"):
        low, middle, high = band.percentiles[:, :count]
        series = [
            Series("P10 to P90", high, colours.SKY, "band", low=low),
            Series("P50", middle, colours.BLUE, "line"),
            Series("As planned", band.planned[:count], colours.ORANGE),
        ]
        plot = Plot(f"{band.title} by period", band.title, band.unit, periods, series)
        plot = replace(plot, note=NO_CAPITAL_OR_TAX * (band.key == "cash_flow"))
        is_grade = band.key.startswith("grade")
        plots.append(replace(plot, from_zero=False) if is_grade else plot.shortened())
    return plots


def limit_plots(report: RiskReport) -> list[Plot]:
    """Of the limits that are likeliest to break."""
    limits = sorted(report.study.limits, key=lambda each: -np.nan_to_num(each.chance).max())
    limits, periods = limits[:_MOST_LIMITS], _periods(report)
    series = [
        Series(each.title, 100 * each.chance[: len(periods.labels)], shade)
        for each, shade in zip(limits, colours.SERIES, strict=False)
    ]
    title = "Chance of breaking each limit on grade"
    return [Plot(title, "Chance", "%", periods, series)] if limits else []


def spread_maps(report: RiskReport) -> dict[str, tuple[np.ndarray, str, colours.Colouring]]:
    """By what varies: each drawpoint's standard deviation of value, its unit, and its colour."""
    study, is_drawn = report.study, report.plan.tonnes[:, report.plan.columns.past :].any(axis=1)
    maps = {}
    for name, spread in (("realisations", study.ground_spread), ("all inputs", study.spread)):
        is_again = name != "realisations" and not study.settings.ranges
        if spread is not None and spread.max() > 1e-6 and not is_again:
            divisor, unit = scaled(spread.max(), report.currency)
            values = np.where(is_drawn, spread / divisor, np.nan)
            title = f"Standard deviation of discounted value, {name} ({unit})"
            maps[name] = values, unit, colours.by_value(values, title, "Not drawn")
    return maps
