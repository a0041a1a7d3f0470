"""A schedule period by period, against its limits."""

from dataclasses import replace

import numpy as np

from cavesched.reports import colours
from cavesched.reports.contents import metals
from cavesched.reports.parts import has_sectors
from cavesched.reports.plots.plot import NO_CAPITAL_OR_TAX, Mark, Periods, Plot, Series
from cavesched.reports.tables import Field, period_table
from cavesched.scheduling.draws import openings
from cavesched.scheduling.limit import LEAST, MOST, Limit, Measure
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario

_MOST_GROUP_PLOTS, _MOST_LINES = 8, 6
_SIDES = (("Maximum", MOST, colours.VERMILION), ("Minimum", LEAST, colours.GREEN))


def period_plots(schedule: Schedule) -> list[Plot]:
    """Tonnage, each metal's grade, the area opened, cash flow, NPV, and active and new units."""
    kinds = production_plots, group_plots, cash_plots, count_plots
    return [plot for plots in kinds for plot in plots(schedule)]


def _figures(schedule: Schedule) -> dict[str, np.ndarray]:
    return {each.key: np.asarray(each.values) for each in period_table(schedule)}


def _measure_plots(schedule: Schedule, whole: bool) -> list[Plot]:
    figures, measures = _figures(schedule), dict.fromkeys(each.measure for each in LIMITS)
    shown = (each for each in measures if each.by_period and each.whole == whole)
    return [measure_plot(schedule, each, figures[each.name]) for each in shown]


def production_plots(schedule: Schedule) -> list[Plot]:
    figures, periods, grades = _figures(schedule), _periods(schedule), []
    for metal in metals(schedule)[1:]:
        name, title = f"Head grade, {metal.name}", f"{metal.name} head grade by period"
        line = Series(name, figures[f"grade{metal.suffix}"], colours.BLUE)
        grades.append(Plot(title, name, metal.unit, periods, [line], from_zero=False))
    return [*_measure_plots(schedule, whole=False), *grades]


def count_plots(schedule: Schedule) -> list[Plot]:
    """The active and the new clusters or drawpoints."""
    return _measure_plots(schedule, whole=True)


def cash_plots(schedule: Schedule) -> list[Plot]:
    figures, periods = _figures(schedule), _periods(schedule)
    currency, note = schedule.scenario.economics.currency, NO_CAPITAL_OR_TAX
    cash = [
        Series("Undiscounted", figures["cash_flow"], colours.SKY, "bar"),
        Series("Discounted", figures["discounted_cash_flow"], colours.BLUE, "bar"),
    ]
    npv = [Series("NPV so far", figures["cumulative_npv"], colours.BLUE)]
    return [
        Plot("Cash flow by period", "Cash flow", currency, periods, cash, note=note).shortened(),
        Plot("Cumulative NPV", "NPV", currency, periods, npv, note=note).shortened(),
    ]


def _periods(schedule: Schedule) -> Periods:
    return Periods.of(schedule.scenario, schedule.columns.past)


def measure_plot(schedule: Schedule, measure: Measure, values: np.ndarray) -> Plot:
    """Bars, or for a grade a line, with each limit that is set."""
    own = _by_sector(schedule, measure) or {measure.title: values}
    series = _named(own, "points" if measure.is_mean else "bar")
    for word, sign, colour in _SIDES:
        alike = (each for each in LIMITS if (each.measure, each.sign) == (measure, sign))
        steps = [_limit(schedule, each, each.name, word, colour) for each in alike]
        series += [each for each in steps if np.isfinite(each.values).any()][-1:]
    return _of_measure(schedule, measure.heading(schedule.scenario), measure, series)


def _named(figures: dict[str, np.ndarray], mark: Mark) -> list[Series]:
    shades = colours.of_names(list(figures))
    return [Series(*each, shade, mark) for each, shade in zip(figures.items(), shades, strict=True)]


def _limit(schedule: Schedule, limit: Limit, key: str, name: str, colour: str) -> Series:
    allowed = schedule.problem.limits[key]
    return Series(name, np.where(allowed != limit.absent, allowed, np.nan), colour, "limit")


def _of_measure(schedule: Schedule, title: str, measure: Measure, series: list[Series]) -> Plot:
    unit, periods = measure.unit(schedule.scenario), _periods(schedule)
    plot = Plot(
        title, measure.title, unit, periods, series, True, not measure.is_mean, measure.whole
    )
    return plot.shortened() if unit == "t" else plot


def _by_sector(schedule: Schedule, measure: Measure) -> dict[str, np.ndarray]:
    """A measure that adds up, for each sector; nothing where there is only one."""
    if measure.is_mean or not has_sectors(schedule):
        return {}
    assert schedule.draw is not None
    draw, area = schedule.draw, np.bincount(schedule.labels, schedule.columns.areas)
    amounts = {"tonnes": draw, "active": draw > 0, "new": openings(draw)}
    amount = amounts.get(measure.name, openings(draw) * area[:, None])
    units = (np.unique(schedule.labels[rows]) for rows, _ in schedule.parts.fronts)
    return {n: amount[own].sum(axis=0) for n, own in zip(schedule.parts.names, units, strict=True)}


def group_plots(schedule: Schedule) -> list[Plot]:
    """For each setting of a group: its groups as lines, or the furthest where they are many."""
    assert schedule.draw is not None
    problem, plots = schedule.problem, []
    settings: dict[str, list[Limit]] = {}
    for limit in (each for each in problem.row_limits if each.measure.members):
        settings.setdefault(limit.id, []).append(limit)
    usage = problem.usage(schedule.draw) if settings else np.zeros(0)
    for key, alike in list(settings.items())[:_MOST_GROUP_PLOTS]:
        limit = alike[0]
        lines = {e.measure.members.title: e.reached(usage) for e in alike if e.measure.members}
        if len(lines) > _MOST_LINES:
            furthest = limit.sign * np.fmax.reduce(limit.sign * np.array(list(lines.values())))
            lines = {f"{'Highest' if limit.sign == MOST else 'Lowest'} of {len(lines)}": furthest}
        series = [*_named(lines, "line"), _limit(schedule, limit, key, "Limit", colours.VERMILION)]
        plots.append(_of_measure(schedule, schedule.scenario.label(key), limit.measure, series))
    return plots


def lines_plot(scenario: Scenario, fields: dict[str, Field], past: int = 0) -> Plot:
    """One figure by period, with a line for each name. The first is wide, to show if equal."""
    field, shades = next(iter(fields.values())), (colours.ORANGE, colours.BLUE)
    series = [
        Series(name, np.asarray(each.values, float), shades[at % 2], width=2 if at else 4.5)
        for at, (name, each) in enumerate(fields.items())
    ]
    periods = Periods.of(scenario, past)
    periods = periods._replace(labels=periods.labels[: len(field.values)])
    plot = Plot(field.title, field.title, field.unit, periods, series, False, not field.decimals)
    if field.unit == scenario.economics.currency:
        return replace(plot, note=NO_CAPITAL_OR_TAX).shortened()
    return plot.shortened() if field.unit == "t" else plot
