"""Which limits bind in each period, and roughly what easing each would be worth."""

from typing import NamedTuple

import numpy as np

from cavesched.common.measures import mass, period_list, rounded
from cavesched.reports.once import once
from cavesched.reports.tables import Field, text_field
from cavesched.scheduling.endings import cut_short
from cavesched.scheduling.limit import MOST
from cavesched.scheduling.rules import allowances_of
from cavesched.scheduling.rules.rule import periods_in
from cavesched.scheduling.schedule import Schedule
from cavesched.scheduling.scopes import TONNES
from cavesched.settings.wording import in_sentence

ESTIMATE = (
    "The gains are rough estimates, and least reliable for counts and areas. Some limits, such as "
    "those between neighbours, have no estimate. Only a new solve gives the true gain."
)
_NEAR = 2e-3  # a limit on tonnes or grade binds within this share
# Of the limits without a price, how the keys end of those that can hold production back.
_DELAYS = (".first_period", ".after", ".under", ".openings", ".max_height_step")


class Binding(NamedTuple):
    """A limit at dotted `key`: where it `binds`, a `step` of easing, and that step's `worth`."""

    key: str
    label: str
    binds: np.ndarray
    step: str
    worth: np.ndarray


@once
def binding(schedule: Schedule) -> list[Binding]:
    """Each group is listed on its own. Only limits by period have prices, and so a step."""
    assert schedule.draw is not None
    problem, scenario = schedule.problem, schedule.scenario
    usage, found = problem.usage(schedule.draw), []
    for index, limit in enumerate(problem.row_limits):
        if limit.mirrored:
            continue
        measure, allowed = limit.measure, problem.limits[limit.id]
        rows = [(each.measure, each.sign) == (measure, limit.sign) for each in problem.row_limits]
        prices = np.nan if schedule.prices is None else schedule.prices[rows].sum(axis=0)
        near = 0 if measure.whole else _NEAR * allowed
        if lump := measure.lump(problem):
            # Units open whole, so a limit with a price may bind without being reached.
            wide = np.minimum(np.maximum(0.02 * allowed, lump), 0.2 * allowed)
            near = np.where(np.greater(prices, 0), wide, near)
        reached = measure.attainable(problem, np.nan_to_num(allowed, posinf=0), limit.sign)
        binds = problem.rows.live[index] & (np.abs(limit.reached(usage) - reached) <= near)
        if not binds.any():
            continue
        step = 1.0 if measure.whole else measure.step(problem, float(np.median(allowed[binds])))
        worth = prices * step * (usage[measure.scope, TONNES] if measure.is_mean else 1.0)
        written = ("+" if limit.sign == MOST else "−") + measure.written(step, scenario)
        name = limit.key(scenario), limit.label(scenario)
        found.append(Binding(*name, binds, written, np.where(binds, worth, np.nan)))
    for allowance in allowances_of(schedule.parts):
        if (binds := allowance.binds(problem, schedule.draw)).any():
            label = scenario.label(allowance.key)
            found.append(Binding(allowance.key, label, binds, "", np.full(len(binds), np.nan)))
    return found


def sag_note(schedule: Schedule) -> str:
    """Say so if production falls well short of the capacity in the middle of the mine's life."""
    tonnes, capacity = schedule.planned.sum(axis=0), schedule.problem.limits["max_tonnes"]
    done = tonnes.cumsum() / max(tonnes.sum(), 1e-300)
    sags = (done > 0.2) & (done < 0.7) & (tonnes < 0.85 * capacity) & np.isfinite(capacity)
    if not sags.any():
        return ""
    t = int(np.where(sags, tonnes / np.maximum(capacity, 1e-300), 1).argmin())
    scenario = schedule.scenario
    # What opens in one period decides what the later ones can draw.
    before = slice(max(t - scenario.curve.max_life // 2, 0), t + 1)
    held = [
        in_sentence(label)
        for key, label, binds, step, _ in binding(schedule)
        if (step or key.endswith(_DELAYS))
        and binds[before].any()
        and not key.endswith(("production.max_tonnes", "change"))
        and (".min_" not in key or "grade" in key)
    ]
    cause = (
        f"Binding there or just before: {', '.join(held[:5])}{' and others' * (len(held) > 5)}."
        if held
        else "The draw curve or the ground in reach holds it back."
    )
    if any(
        each.key.endswith("min_tonnes") and each.binds[t + 1 :].any() for each in binding(schedule)
    ):
        saved = "ore may be held back for the minimum tonnes of later periods."
        cause = f"{cause} Also, {saved}" if held else saved.capitalize()
    if cut_short(schedule):
        other = cause if held else f"Otherwise, {cause.lower()}"
        cause = f"The search was cut short, which may be the cause. {other}"
    return (
        f"Production is well below the capacity in {period_list(periods_in(sags))}, down to "
        f"{mass(tonnes[t])} of {mass(capacity[t])}. {cause}"
    )


def binding_table(schedule: Schedule) -> list[Field]:
    found, scenario = binding(schedule), schedule.scenario
    periods = [period_list(periods_in(each.binds)) for each in found]
    gains = [
        rounded(float(np.nansum(each.worth).round())) if each.step else np.nan for each in found
    ]
    return [
        text_field("limit", "Limit", [each.label for each in found]),
        text_field("periods", "Binds in", periods),
        text_field("step", "If eased there by", [each.step for each in found]),
        Field(
            "gain",
            "Estimated NPV gain",
            np.array(gains) * (np.nan if schedule.prices is None else 1),
            scenario.economics.currency,
        ),
    ]
