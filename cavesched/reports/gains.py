"""What optimising gained over a conventional schedule, and what draw control cost."""

import math

from cavesched.common.measures import money
from cavesched.scheduling.endings import cut_short
from cavesched.scheduling.schedule import Schedule


def _share(amount: float, base: float) -> str:
    return f" ({100 * amount / base:.1f} %)" if base > 0 else ""


def gain_note(schedule: Schedule) -> str:
    rival, currency = schedule.conventional, schedule.scenario.economics.currency
    if rival is None or schedule.scenario.solver.method == "sequence" or schedule.from_file:
        return ""
    if rival == -math.inf:
        return "No conventional schedule keeps these limits, so there is none to compare with."
    gain = schedule.npv - rival
    amount = money(abs(gain), currency) + _share(abs(gain), rival)
    other = f"a conventional schedule, which is worth {money(rival, currency)}"
    if abs(gain) <= 1e-7 * abs(rival):
        if cut_short(schedule):
            return "The search was cut short, with nothing better than a conventional schedule yet."
        return "Optimising found nothing better than a conventional schedule."
    return (
        f"Optimising gained {amount} over {other}."
        if gain > 0
        else f"This is {amount} below {other}."
    )


def control_cost_note(schedule: Schedule) -> str:
    if schedule.uncontrolled is None:
        return ""
    (npv, bound), currency = schedule.uncontrolled, schedule.scenario.economics.currency
    npv = max(npv, schedule.npv)  # this schedule is valid without draw control too
    cost = npv - schedule.npv
    note = (
        f"Draw control cost {money(cost, currency)}{_share(cost, npv)}: without it, the same "
        f"method gives a plan worth {money(npv, currency)}."
    )
    doubt = bound - npv + schedule.bound - schedule.npv
    if math.isfinite(doubt) and doubt > 1e-5 * abs(npv):
        least, most = max(npv - schedule.bound, 0), max(bound, npv) - schedule.npv
        note += (
            f" Between the best possible plans, the cost lies from {money(least, currency)} to "
            f"{money(most, currency)}."
        )
    return note


def gain_notes(schedule: Schedule) -> list[str]:
    return [note for note in (gain_note(schedule), control_cost_note(schedule)) if note]
