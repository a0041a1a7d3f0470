"""Which limits bind in each period, and roughly what easing each would be worth."""

import numpy as np

from cavesched.common.measures import mass, period_list, rounded
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.problem import COUNT_LIMITS, LIMITS, TONNES, limit_key, measured
from cavesched.scheduling.schedule import Schedule

ESTIMATE = (
    "The gains are rough estimates from the solver's prices, not bounds. They are least reliable "
    "for count limits. Solve with the eased limit to know."
)
_NEAR = 2e-3  # a limit on tonnes or grade binds within this share


def binding(schedule: Schedule) -> dict[str, tuple[np.ndarray, str, np.ndarray]]:
    """By dotted key: where the limit binds, a step of easing, and that step's worth by period."""
    assert schedule.draw is not None
    problem, scenario = schedule.problem, schedule.scenario
    usage = problem.usage(schedule.draw)
    reached, found = measured(usage), {}
    for index, name in enumerate(LIMITS):
        limit = problem.limits[name]
        near = 0 if name in COUNT_LIMITS else _NEAR * limit
        if name.endswith("tonnes") and schedule.prices is not None:
            # Units open whole, so a limit with a price may bind without being reached.
            whole = np.maximum(0.02 * limit, np.median(problem.units.curves.low))
            near = np.where(schedule.prices[index] > 0, np.minimum(whole, 0.2 * limit), near)
        binds = problem.rows.live[index] & (np.abs(reached[name] - limit) <= near)
        if not binds.any():
            continue
        sign, step = "+" if name.startswith("max") else "−", 1.0
        written, factor = f"1 {scenario.solver.level}", 1.0
        if name not in COUNT_LIMITS:
            step = rounded(0.02 * float(np.median(limit[binds])), 1)
            written = (
                mass(step) if "tonnes" in name else f"{step:g} {scenario.economics.grade_unit}"
            )
            factor = usage[TONNES] if "grade" in name else 1.0
        prices = np.nan if schedule.prices is None else schedule.prices[index]
        worth = np.where(binds, prices * step * factor, np.nan)
        found[limit_key(scenario, name)] = binds, sign + written, worth
    return found


def binding_table(schedule: Schedule) -> list[Field]:
    found, scenario = binding(schedule), schedule.scenario
    periods = [period_list((np.flatnonzero(binds) + 1).tolist()) for binds, _, _ in found.values()]
    gains = [rounded(float(np.nansum(worth))) for _, _, worth in found.values()]
    return [
        text_field("limit", "Limit", [scenario.label(key) for key in found]),
        text_field("periods", "Binds in", periods),
        text_field("step", "If eased there by", [step for _, step, _ in found.values()]),
        Field(
            "gain",
            "Estimated NPV gain",
            np.array(gains) * (np.nan if schedule.prices is None else 1),
            scenario.economics.currency,
        ),
    ]
