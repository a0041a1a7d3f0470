"""What a solve's message says of how it ended, and of what to do next."""

from collections.abc import Mapping
from typing import Any

from cavesched.common.measures import money, period_list
from cavesched.scheduling.rules import limits_of
from cavesched.scheduling.rules.rule import periods_in
from cavesched.scheduling.schedule import FALSE_BOUND, Schedule
from cavesched.settings.wording import in_sentence

_STOPPED = {"time": "The time limit was reached", "cancelled": "The solve was cancelled"}
_NOT_A_PROOF = "No schedule had been found, which does not mean that none exists."
_MOST_MISSED = 6
_FAR, _FAR_AT_LEAST = 3, 0.03  # a gap is far above its target at so many times that, and this much

WorkerState = Mapping[str, Any]  # what the worker last saved


def cut_short(schedule: Schedule) -> bool:
    """Whether the search was stopped while it could still have found a better schedule."""
    return (
        schedule.ending != "proof"
        and schedule.status != "within_gap"
        and schedule.message != FALSE_BOUND
        and not schedule.from_file
    )


def is_far_from_target(schedule: Schedule) -> bool:
    """Whether a much better schedule may exist than the planner asked to be sure of."""
    if schedule.status != "feasible" or schedule.from_file or schedule.bound == float("inf"):
        return False
    return schedule.gap > max(_FAR * schedule.scenario.solver.gap, _FAR_AT_LEAST)


def why_nothing_is_mined(schedule: Schedule) -> str:
    """For a schedule that plans no draw."""
    if cut_short(schedule):  # projects of format 2 may hold such a result
        return "The search was cut short before it found a schedule that draws ore. Solve again."
    text = "The best schedule found mines nothing."
    if schedule.status == "within_gap":
        text += " The bound shows that no schedule within these limits earns more."
    text += " Check the values, costs and limits."
    if schedule.scenario.production.min_grade is not None:
        by_clusters = schedule.scenario.solver.level == "cluster"
        text += (
            " The mine cannot open if the first rock within reach is below the minimum head grade. "
            f"Try a lower one in the first periods{', or schedule every drawpoint' * by_clusters}."
        )
    if (least := schedule.scenario.curve.min_active_neighbours or 0) > 1:
        text += (
            f" For each to have {least} active neighbours, more drawpoints may have to open at "
            "once than the limits allow. Try fewer neighbours, or a V-shaped front."
        )
    return text


def why_it_ended(schedule: Schedule, state: WorkerState) -> str:
    """The cause, for a solve that did not fail. It is empty if the solve proved what was asked."""
    if schedule.ending in _STOPPED:
        return f"{_STOPPED[schedule.ending]}{'' if schedule.found else _preparing(state)}."
    if schedule.ending == "failed" or schedule.status in ("within_gap", "infeasible"):
        return ""
    if schedule.scenario.solver.method == "sequence":
        if schedule.found:
            return "This is a conventional schedule, made by fixed rules. It has no bound."
        return "The conventional rules cannot keep these limits."
    if schedule.found:
        return (
            "The solver finished before the time limit, but could not reach the target gap. Choose "
            "a wider gap, or another method."
        )
    return "The solver gave up before the time limit."


def message(schedule: Schedule, cause: str, state: WorkerState) -> str:
    """The `cause` of the ending, what came of the solve, and what to try next."""
    if schedule.status == "infeasible":
        short = f" The search for remedies was cut short. {cause}" * (schedule.ending != "proof")
        more = " More time may find more." * (schedule.ending in _STOPPED)
        return f"No schedule can meet these settings.{short}{more}"
    if schedule.found:
        best = " This is the best schedule found so far." * (schedule.ending != "proof")
        if is_far_from_target(schedule):
            return " ".join(filter(None, [_wide_gap(schedule), cause, _to_narrow(schedule)]))
        return f"{cause}{best}".strip()
    if schedule.ending == "failed" and "phase" not in state:
        return cause
    sentences = [cause, *_evidence(schedule, state), _advice(schedule, state)]
    return " ".join(filter(None, sentences))


def _wide_gap(schedule: Schedule) -> str:
    more = money(schedule.bound - schedule.npv, schedule.scenario.economics.currency)
    return (
        f"Another schedule may be worth up to {more} more, so do not rely on this NPV to compare "
        "designs."
    )


def _to_narrow(schedule: Schedule) -> str:
    """What to try where the gap is wide. The cause has the advice for a solve that ended itself."""
    solver, production = schedule.scenario.solver, schedule.scenario.production
    if schedule.ending not in _STOPPED:
        return ""
    if solver.method == "milp":
        return "Use the fast method, or allow more time."
    tries = ["allow more time", "use another random seed"]
    if production.period_years < 1:
        tries.append("use longer periods")
    if solver.level == "cluster":
        tries.append("schedule every drawpoint")
    elif not schedule.columns.history:
        tries.append("schedule clusters first")
    return f"To narrow the gap, {', '.join(tries[:-1])}, or {tries[-1]}."


def _preparing(state: WorkerState) -> str:
    """What the worker was doing, if it was not yet searching."""
    if "phase" not in state:
        return " while the solver was starting"
    if not state.get("clustered"):
        return " while the drawpoints were being clustered"
    return " while the solver was being compiled (first run only)" * bool(state.get("compiling"))


def _limits_can_be_met(schedule: Schedule) -> bool:
    """A conventional schedule that mines nothing shows too little."""
    return schedule.conventional not in (None, 0, float("-inf"))


def _evidence(schedule: Schedule, state: WorkerState) -> list[str]:
    """What is known of the limits, after a solve that found no schedule."""
    scenario = schedule.scenario
    if schedule.conventional and _limits_can_be_met(schedule):
        worth = money(schedule.conventional, scenario.economics.currency)
        return [
            "No schedule had been found yet.",
            f"The limits can be met: a conventional schedule is worth {worth}.",
        ]
    labels = [limit.label(scenario) for limit in limits_of(schedule.parts)]
    if "missed" in state:
        labels += [scenario.label(each.key) for each in schedule.problem.pairs.rules]
    missed = [
        f"The nearest attempt missed the {in_sentence(label)} in {period_list(periods_in(at))}."
        for label, at in zip(labels, state.get("missed", ()), strict=False)
        if any(at)
    ]
    return [_NOT_A_PROOF, *missed[:_MOST_MISSED]]


def _advice(schedule: Schedule, state: WorkerState) -> str:
    method = schedule.scenario.solver.method
    if schedule.ending == "failed":
        return ""
    if schedule.ending == "proof":
        other = "another method" if method == "auto" else "the fast method"
        return f"Use {other}" + ", or ease the limits" * (not _limits_can_be_met(schedule)) + "."
    searching = not _preparing(state)
    if searching and method == "milp":
        return "The published MILP is slow. Use the fast method, or allow more time."
    if schedule.ending == "cancelled":
        return ""
    in_doubt = searching and method == "auto" and not _limits_can_be_met(schedule)
    return "Allow more time" + ", or ease the limits" * in_doubt + "."
