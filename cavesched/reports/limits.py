"""Which limits bind in each period, and roughly what easing each would be worth."""

import numpy as np

from cavesched.common.measures import mass, period_list, rounded
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.rules import ALLOWANCES, LIMITS, SET_LIMITS
from cavesched.scheduling.rules.limit import MOST, TONNES
from cavesched.scheduling.rules.rule import periods_in
from cavesched.scheduling.schedule import Schedule

ESTIMATE = (
    "The gains are rough estimates from the solver's prices, not bounds. They are least reliable "
    "for counts and areas, and the draw ratio and the lead (grey) have none. Solve with the eased "
    "limit to know."
)
_NEAR = 2e-3  # a limit on tonnes or grade binds within this share


def binding(schedule: Schedule) -> dict[str, tuple[np.ndarray, str, np.ndarray]]:
    """By dotted key: where the limit binds, a step of easing, and that step's worth by period.

    The draw ratio and the lead have no prices, and so no step.
    """
    assert schedule.draw is not None
    problem, scenario = schedule.problem, schedule.scenario
    usage = problem.usage(schedule.draw)
    found = {}
    for limit, index in SET_LIMITS.items():
        measure, allowed = limit.measure, problem.limits[limit.name]
        rows = [each.name == limit.name for each in LIMITS]
        prices = np.nan if schedule.prices is None else schedule.prices[rows].sum(axis=0)
        near = 0 if measure.whole else _NEAR * allowed
        if lump := measure.lump(problem):
            # Units open whole, so a limit with a price may bind without being reached.
            wide = np.minimum(np.maximum(0.02 * allowed, lump), 0.2 * allowed)
            near = np.where(np.greater(prices, 0), wide, near)
        reached = measure.attainable(problem, np.nan_to_num(allowed, posinf=0), limit.sign)
        binds = problem.rows.live[index] & (np.abs(measure.of(usage) - reached) <= near)
        if not binds.any():
            continue
        step = 1.0 if measure.whole else measure.step(problem, float(np.median(allowed[binds])))
        worth = prices * step * (usage[TONNES] if measure.is_mean else 1.0)
        written = ("+" if limit.sign == MOST else "−") + measure.written(step, scenario)
        found[limit.key(scenario)] = binds, written, np.where(binds, worth, np.nan)
    for allowance in (each for each in ALLOWANCES if scenario.get(each.key) is not None):
        if (binds := allowance.binds(problem, schedule.draw)).any():
            found[allowance.key] = binds, "", np.full(len(binds), np.nan)
    return found


def sag_note(schedule: Schedule) -> str:
    """Say so if production falls well short of the capacity in the middle of the mine's life."""
    tonnes, capacity = schedule.tonnes.sum(axis=0), schedule.problem.limits["max_tonnes"]
    done = tonnes.cumsum() / max(tonnes.sum(), 1e-300)
    sags = (done > 0.2) & (done < 0.7) & (tonnes < 0.85 * capacity) & np.isfinite(capacity)
    if not sags.any():
        return ""
    t = int(np.where(sags, tonnes / np.maximum(capacity, 1e-300), 1).argmin())
    scenario = schedule.scenario
    # What opens in one period decides what the later ones can draw.
    before = slice(max(t - scenario.curve.max_life // 2, 0), t + 1)
    held = [
        scenario.label(key).lower()
        for key, (binds, step, _) in binding(schedule).items()
        if step
        and binds[before].any()
        and not key.endswith(("max_tonnes", "change"))
        and (".min_" not in key or "grade" in key)
    ]
    cause = (
        f"Binding there or just before: {', '.join(held)}."
        if held
        else "The draw curve or the ground in reach holds it back."
    )
    return (
        f"Production is well below the capacity in {period_list(periods_in(sags))}, down to "
        f"{mass(tonnes[t])} of {mass(capacity[t])}. {cause}"
    )


def binding_table(schedule: Schedule) -> list[Field]:
    found, scenario = binding(schedule), schedule.scenario
    periods = [period_list((np.flatnonzero(binds) + 1).tolist()) for binds, _, _ in found.values()]
    gains = [
        rounded(float(np.nansum(worth).round())) if step else np.nan
        for _, step, worth in found.values()
    ]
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
