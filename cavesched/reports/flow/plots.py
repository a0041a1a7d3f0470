"""A replay by period, and on the map."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from cavesched.mine.makeup import as_share
from cavesched.reports import colours
from cavesched.reports.contents import ReportedMetal
from cavesched.reports.flow.report import FlowReport
from cavesched.reports.flow.tables import SOURCE_NAMES
from cavesched.reports.grade_limits import grade_limits
from cavesched.reports.plots.plot import Periods, Plot, Series, scaled
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.flow_study import OWN

_SOURCE_SHADES = colours.BLUE, colours.SKY, colours.ORANGE, colours.GREY


class Mapped(NamedTuple):
    """A figure for each drawpoint, and its colour."""

    values: np.ndarray
    unit: str
    decimals: int
    colouring: colours.Colouring


def _plot(report: FlowReport, title: str, quantity: str, unit: str, series: list[Series]) -> Plot:
    """Up to the last period with a draw."""
    periods = Periods.of(report.plan.scenario, report.plan.columns.past)
    return Plot(title, quantity, unit, periods, series).up_to(mine_life(report.plan.tonnes))


def _beside(planned: np.ndarray, flowed: np.ndarray) -> list[Series]:
    return [
        Series("As planned", planned, colours.ORANGE),
        Series("With flow", flowed, colours.BLUE),
    ]


def _metal_plots(report: FlowReport, metal: ReportedMetal) -> list[Plot]:
    both = report.planned, report.flowed
    held = [each.held(metal.key, True).sum(axis=0) for each in both]
    tonnes = (np.where(e.tonnes.any(axis=0), e.tonnes.sum(axis=0), np.nan) for e in both)
    series = _beside(*map(np.divide, held, tonnes)) + [
        Series(
            each.title, each.limit, colours.VERMILION if each.sign > 0 else colours.GREEN, "limit"
        )
        for each in grade_limits(report.planned)
        if (each.group, each.metal) == (0, metal.key)
    ]
    name = f"{metal.name} head grade" if metal.name else "Head grade"
    plots = [replace(_plot(report, f"{name} by period", name, metal.unit, series), from_zero=False)]
    if metal.weight and metal.recovery is not None:
        (factor, unit), name = metal.weight, f"Contained {metal.name or 'metal'}"
        series = _beside(*(factor * each for each in held))
        plots.append(_plot(report, f"{name} by period", name, unit, series).shortened())
    return plots


def period_plots(report: FlowReport) -> list[Plot]:
    """The head metal's come first."""
    main, *others = (_metal_plots(report, each) for each in report.metals)
    past = np.where(report.flowed.is_planned, 0, np.nan)
    cash = _beside(report.planned.cash + past, report.flowed.cash + past)
    title = "Cash flow by period, before capital and tax"
    cash_plot = _plot(report, title, "Cash flow", report.currency, cash).shortened()
    return [*main, cash_plot, source_plot(report), *(plot for each in others for plot in each)]


def source_plot(report: FlowReport, row: int | None = None) -> Plot:
    """One drawpoint's tonnes by where they began, or the mine's shares from other rock."""
    sources, shades = report.study.sources, dict(zip(SOURCE_NAMES, _SOURCE_SHADES, strict=True))
    if row is None:
        total = report.study.tonnes.sum(axis=0) / 100
        amounts = {k: as_share(e.sum(axis=0), total) for k, e in sources.items() if k != OWN}
        words = "Rock from beyond each drawpoint's own column", "Share of the draw", "%"
    else:
        amounts = {name: each[row] for name, each in sources.items()}
        words = "Where each period's rock began", "Ore", "t"
    bars = [Series(SOURCE_NAMES[k], each, shades[k], "bar") for k, each in amounts.items()]
    return replace(_plot(report, *words, bars), stacked=True).shortened()


def spacing_plot(report: FlowReport) -> Plot:
    trials, metal = report.study.facts.spacings, report.metals[0].name or "Metal"
    labels = [f"{e:.3g}" + " (this mine)" * (n == trials.own) for n, e in enumerate(trials.spacing)]
    series = [
        Series("Ore recovered", 100 * trials.ore, colours.BLUE),
        Series(f"{metal}, of the planned", 100 * trials.metal, colours.ORANGE),
    ]
    spacings = Periods("Spacing of a square layout (m)", labels)
    return Plot("Recovery against spacing", "Recovery", "%", spacings, series, from_zero=False)


def flow_maps(report: FlowReport) -> dict[str, Mapped]:
    """By the name of the figure."""
    columns, is_drawn = report.plan.columns, report.planned.planned.any(axis=1)
    change = np.where(is_drawn, report.flowed.values - report.planned.values, np.nan)
    divisor, unit = scaled(np.nanmax(np.abs(change)), report.currency)
    change /= divisor
    reach = float(np.nanquantile(np.abs(change), 0.99)) or 1.0
    title, ramp = f"Change in NPV with flow ({unit})", colours.EITHER_SIDE[::-1]
    gains = colours.by_value(change, title, "Not drawn", (-reach, reach), ramp)
    period, entry = report.waste_period, 100 * report.study.waste_entry / columns.tonnes
    never = "No waste, or not drawn"
    return {
        "Change in NPV": Mapped(change, unit, 2, gains),
        "Waste arrives in period": Mapped(
            period, "", 0, colours.by_value(period, "Period in which waste arrives", never)
        ),
        "Column drawn by then": Mapped(
            entry, "%", 0, colours.by_value(entry, "Column drawn when waste arrives (%)", never)
        ),
    }
