"""Draw rates, and the production rate curve that limits them."""

from collections.abc import Sequence

import altair as alt
import numpy as np
import pandas as pd

from cavesched.mine.curves import Curves
from cavesched.reports import colours
from cavesched.reports.charts.style import Chart, finished, legend, period_axis, scaled
from cavesched.scheduling.schedule import Schedule


def curve_chart(curves: Curves, draws: dict[str, tuple[int, np.ndarray]], title: str) -> Chart:
    """For each name, a unit's allowed rates by depletion, and its draws as points."""
    divisor, unit = scaled(max(curves.high[index] for index, _ in draws.values()), "t")
    bands, points = [], []
    for name, (index, draw) in draws.items():
        one = curves.only([index])
        held, low, settings = one.tonnes[0], one.low[0], curves.settings
        corners = [low / held, settings.ramp_up_end, settings.ramp_down_start, 1]
        shares = np.unique(np.maximum(corners, low / held))
        most = one.ceiling(shares[None] * held)[0]
        bands.append(
            pd.DataFrame({"series": name, "depletion": 100 * shares, "rate": most, "low": low})
        )
        active = np.flatnonzero(draw)
        depletion = 100 * draw.cumsum()[active] / held
        points.append(
            pd.DataFrame(
                {"series": name, "depletion": depletion, "rate": draw[active], "period": active + 1}
            )
        )
    band, point = pd.concat(bands), pd.concat(points)
    band[["rate", "low"]] /= divisor
    point["rate"] /= divisor
    base = alt.Chart().encode(
        x=alt.X("depletion:Q", title="Depletion at the end of the period (%)").scale(
            domain=[0, 100]
        ),
        y=alt.Y("rate:Q", title=f"Draw rate ({unit}/period)", stack=None),
        color=legend(list(draws), colours.SERIES),
    )
    tooltip = [
        alt.Tooltip("series:N", title="Name"),
        alt.Tooltip("period:O", title="Period"),
        alt.Tooltip("depletion:Q", title="Depletion (%)", format=".1f"),
        alt.Tooltip("rate:Q", title=f"{unit}/period", format=",.2f"),
    ]
    layers = (
        base.properties(data=band).mark_area(opacity=0.1).encode(y2="low:Q"),
        base.properties(data=band).mark_line(),
        base.properties(data=point).mark_circle(size=70, opacity=1).encode(tooltip=tooltip),
    )
    return finished(alt.layer(*layers), title, 330)


def fastest_draw_chart(curves: Curves) -> Chart:
    """The curves of the shortest, the median and the tallest column, drawn as fast as allowed."""
    order = np.argsort(curves.tonnes, kind="stable")
    chosen = {"Smallest": order[0], "Median": order[len(order) // 2], "Largest": order[-1]}
    rates = np.diff(curves.reach, prepend=0)
    rates[rates < curves.low[:, None] * (1 - 1e-9)] = 0  # a remainder too small to draw
    draws = {
        f"{word} column ({curves.tonnes[index] / 1e3:,.0f} kt)": (
            index,
            rates[index],
        )
        for word, index in chosen.items()
    }
    return curve_chart(curves, draws, "Production rate curve; the dots are the fastest draw")


def unit_charts(schedule: Schedule, units: Sequence[int]) -> tuple[Chart, Chart]:
    """The chosen units' rates over time, and against their curves."""
    assert schedule.draw is not None
    level = schedule.scenario.solver.level.title()
    draws = {f"{level} {schedule.unit_names[u]}": (u, schedule.draw[u]) for u in units}
    divisor, unit = scaled(schedule.problem.units.curves.high[list(units)].max(), "t")
    rows = [
        (name, t + 1, draw[t] / divisor)
        for name, (_, draw) in draws.items()
        for t in np.flatnonzero(draw)
    ]
    every = alt.Scale(domain=list(range(1, schedule.scenario.production.periods + 1)))
    over_time = alt.Chart(pd.DataFrame(rows, columns=["series", "period", "rate"])).encode(
        x=period_axis().scale(every),
        y=alt.Y("rate:Q", title=f"Draw rate ({unit}/period)"),
        color=legend(list(draws), colours.SERIES),
        tooltip=[
            alt.Tooltip("series:N", title="Name"),
            alt.Tooltip("period:O", title="Period"),
            alt.Tooltip("rate:Q", title=f"{unit}/period", format=",.2f"),
        ],
    )
    return (
        finished(over_time.mark_line(point=True), "Draw rate over time", 330),
        curve_chart(schedule.problem.units.curves, draws, "Draw rate against the curve"),
    )
