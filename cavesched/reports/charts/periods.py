"""A schedule period by period, against its limits."""

import altair as alt
import numpy as np
import pandas as pd

from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, divided, finished, legend, period_axis, scaled
from cavesched.reports.contents import Metal, metals
from cavesched.reports.limits import binding
from cavesched.reports.parts import has_sectors
from cavesched.reports.tables import Field, frame, period_table
from cavesched.scheduling.problem import openings
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.rules.limit import LEAST, MOST, Limit, Measure
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario

_MOST_GROUP_CHARTS, _MOST_LINES = 8, 6


def long_form(series: dict[str, np.ndarray], divisor: float = 1) -> pd.DataFrame:
    rows = [
        (period, name, order, value / divisor if np.isfinite(value) else None)
        for order, (name, values) in enumerate(series.items())
        for period, value in enumerate(np.asarray(values, float).tolist(), 1)
    ]
    return pd.DataFrame(rows, columns=["period", "series", "order", "value"]).astype(
        {"value": float}
    )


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


def _against_limits(schedule: Schedule, measure: Measure, values: np.ndarray) -> Chart:
    """Bars, or for a grade a line, with each limit that is set as a dashed step."""
    limits, scenario = {}, schedule.scenario
    for word, sign in (("Maximum", MOST), ("Minimum", LEAST)):
        for limit in (each for each in LIMITS if (each.measure, each.sign) == (measure, sign)):
            allowed = schedule.problem.limits[limit.name]
            if (allowed != limit.absent).any():
                limits[word] = np.where(allowed != limit.absent, allowed, np.nan)
    shades = {"Maximum": colours.VERMILION, "Minimum": colours.GREEN}
    name, is_grade, is_count = measure.title, measure.is_mean, measure.whole
    divisor, unit = 1.0, measure.unit(schedule.scenario)
    if unit == "t":
        divisor, unit = scaled(values.max(), unit)
    stacks = _by_sector(schedule, measure)
    fills = colours.of_names(list(stacks or [name]))
    base = alt.Chart().encode(
        x=period_axis(scenario),
        y=alt.Y(
            "value:Q",
            title=f"{name} ({unit})",
            scale=alt.Scale(zero=not is_grade),
            axis=alt.Axis(tickMinStep=1) if is_count else alt.Axis(),
            stack=None,
        ),
        color=legend([*(stacks or [name]), *limits], [*fills, *map(shades.__getitem__, limits)]),
        tooltip=[
            alt.Tooltip("period:O", title="Period"),
            alt.Tooltip("series:N", title="Figure"),
            alt.Tooltip(
                "value:Q", title=unit, format=",.3f" if is_grade or divisor > 1 else ",.0f"
            ),
        ],
    )
    own = base.properties(data=long_form({name: values}, divisor))
    layers = [own.mark_line(point=True) if is_grade else own.mark_bar()]
    if stacks:
        by_sector = base.properties(data=long_form(stacks, divisor)).mark_bar()
        layers = [by_sector.encode(y=base.encoding.y.stack("zero"), order="order:Q")]
    if past := schedule.columns.past:
        pale = alt.when(f"datum.period <= {past}").then(alt.value(0.45)).otherwise(alt.value(1))
        layers = layers if is_grade else [layers[0].encode(opacity=pale)]
    if limits:
        steps = base.properties(data=long_form(limits, divisor))
        layers.append(steps.mark_line(interpolate="step", strokeDash=[5, 3]))
    return alt.layer(*layers)


def _other_grade(scenario: Scenario, metal: Metal, grade: np.ndarray) -> Chart:
    name = f"Head grade, {metal.name}"
    return (
        alt.Chart(long_form({name: grade}))
        .mark_line(point=True)
        .encode(
            x=period_axis(scenario),
            y=alt.Y("value:Q", title=f"{name} ({metal.unit})", scale=alt.Scale(zero=False)),
            color=legend([name], [colours.BLUE]),
            tooltip=[
                alt.Tooltip("period:O", title="Period"),
                alt.Tooltip("value:Q", title=metal.unit, format=",.3f"),
            ],
        )
    )


def measure_chart(schedule: Schedule, name: str, values: np.ndarray) -> Chart:
    """One measure by period, against its limits."""
    measure = next(limit.measure for limit in LIMITS if limit.measure.name == name)
    chart = divided(_against_limits(schedule, measure, values), schedule.columns.past)
    return finished(chart, measure.heading(schedule.scenario))


def period_charts(schedule: Schedule) -> dict[str, Chart]:
    """Tonnage, each metal's grade, the area opened, cash flow, NPV, and active and new units."""
    table, scenario = frame(period_table(schedule)), schedule.scenario
    figures = {key: table[key].to_numpy() for key in table}

    def measures(whole: bool) -> dict[str, Chart]:
        return {
            each.heading(scenario): _against_limits(schedule, each, figures[each.name])
            for each in dict.fromkeys(limit.measure for limit in LIMITS)
            if each.whole == whole and each.by_period
        }

    charts = {
        **measures(whole=False),
        **{
            f"{each.name} head grade by period": _other_grade(
                scenario, each, figures[f"grade{each.suffix}"]
            )
            for each in metals(schedule)[1:]
        },
        **_group_charts(schedule),
        "Cash flow by period": _cash(figures, scenario),
        "Cumulative NPV": _cumulative(figures["cumulative_npv"], scenario),
        **measures(whole=True),
    }
    past = schedule.columns.past
    return {title: finished(divided(chart, past), title) for title, chart in charts.items()}


def _group_charts(schedule: Schedule) -> dict[str, Chart]:
    """For each setting of a group: its groups as lines, or the furthest where they are many."""
    assert schedule.draw is not None
    problem, scenario, charts = schedule.problem, schedule.scenario, {}
    settings: dict[str, list[Limit]] = {}
    for limit in (each for each in problem.row_limits if each.measure.members):
        settings.setdefault(limit.id, []).append(limit)
    usage = problem.usage(schedule.draw) if settings else np.zeros(0)
    for key, alike in list(settings.items())[:_MOST_GROUP_CHARTS]:
        limit, measure, allowed = alike[0], alike[0].measure, problem.limits[key]
        lines = {e.measure.members.title: e.reached(usage) for e in alike if e.measure.members}
        if len(lines) > _MOST_LINES:
            furthest = limit.sign * np.fmax.reduce(limit.sign * np.array(list(lines.values())))
            lines = {f"{'Highest' if limit.sign == MOST else 'Lowest'} of {len(lines)}": furthest}
        divisor, unit = 1.0, measure.unit(scenario)
        if unit == "t":
            divisor, unit = scaled(max(each.max() for each in lines.values()), unit)
        shades = [*colours.of_names(list(lines)), colours.VERMILION]
        base = alt.Chart().encode(
            x=period_axis(scenario),
            y=alt.Y(
                "value:Q",
                title=f"{measure.title} ({unit})",
                scale=alt.Scale(zero=not measure.is_mean),
            ),
            color=legend([*lines, "Limit"], shades),
            tooltip=[
                alt.Tooltip("period:O", title="Period"),
                alt.Tooltip("series:N", title="Group"),
                alt.Tooltip("value:Q", title=unit, format=",.3f"),
            ],
        )
        steps = long_form({"Limit": np.where(allowed != limit.absent, allowed, np.nan)}, divisor)
        charts[scenario.label(key)] = alt.layer(
            base.properties(data=long_form(lines, divisor)).mark_line(),
            base.properties(data=steps).mark_line(interpolate="step", strokeDash=[5, 3]),
        )
    return charts


def _money_chart(series: dict[str, np.ndarray], title: str, scenario: Scenario) -> Chart:
    currency = scenario.economics.currency
    divisor, unit = scaled(max(np.nanmax(np.abs(each)) for each in series.values()), currency)
    every = alt.Scale(domain=list(range(1, scenario.production.periods + 1)))
    return alt.Chart(long_form(series, divisor)).encode(
        x=period_axis(scenario).scale(every),
        y=alt.Y("value:Q", title=f"{title} ({unit})", stack=None),
        color=legend(list(series), [colours.SKY, colours.BLUE][-len(series) :]),
        tooltip=[
            alt.Tooltip("period:O", title="Period"),
            alt.Tooltip("series:N", title="Figure"),
            alt.Tooltip("value:Q", title=unit, format=",.2f"),
        ],
    )


def _cash(figures: dict[str, np.ndarray], scenario: Scenario) -> Chart:
    series = {"Undiscounted": figures["cash_flow"], "Discounted": figures["discounted_cash_flow"]}
    return _money_chart(series, "Cash flow", scenario).mark_bar()


def _cumulative(npv: np.ndarray, scenario: Scenario) -> Chart:
    return _money_chart({"NPV so far": npv}, "NPV", scenario).mark_line(point=True)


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
    every = alt.Scale(domain=list(range(1, scenario.production.periods + 1)))
    chart = alt.Chart(pd.DataFrame(rows, columns=["limit", "period", "gain", "priced"])).encode(
        x=period_axis(scenario).scale(every),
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
    return finished(
        cells, "Where the limits bind", 130 + (30 if len(found) < 12 else 18) * len(found)
    )


def lines_chart(scenario: Scenario, fields: dict[str, Field], past: int = 0) -> Chart:
    """One figure by period, with a line for each name."""
    field, series = (
        next(iter(fields.values())),
        {n: np.asarray(f.values) for n, f in fields.items()},
    )
    divisor, unit = 1.0, field.unit
    if unit in ("t", scenario.economics.currency):
        divisor, unit = scaled(np.nan_to_num(np.abs(list(series.values()))).max(), unit)
    chart = alt.Chart(long_form(series, divisor)).encode(
        x=period_axis(scenario),
        y=alt.Y(
            "value:Q", title=f"{field.title} ({unit})", scale=alt.Scale(zero=not field.decimals)
        ),
        color=legend(list(series), [colours.ORANGE, colours.BLUE], columns=2),
        tooltip=[
            alt.Tooltip("series:N", title="Schedule"),
            alt.Tooltip("period:O", title="Period"),
            alt.Tooltip("value:Q", title=unit, format=",.4~r"),
        ],
    )
    wide = (
        alt.when("datum.order == 0").then(alt.value(4.5)).otherwise(alt.value(2))
    )  # shows if equal
    return finished(
        divided(chart.mark_line(point=True).encode(strokeWidth=wide), past), field.title
    )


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
    return finished(chart.mark_line(point=alt.OverlayMarkDef(size=14)), field.title, 300)
