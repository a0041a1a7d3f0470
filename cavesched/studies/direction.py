"""Find the best direction and front angle: screen all of them, then solve the promising ones."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace

from cavesched.common.measures import counted
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.studies.runner import solve_all
from cavesched.studies.study import DIRECTION, Study, Trial

_SCREENING_GAP = 0.04
_FINALISTS = 6


def direction_study(
    columns: DrawColumns,
    scenario: Scenario,
    step: int = 30,
    fronts: Sequence[float] = (180, 140),
    sector: str | None = None,
) -> Study:
    """For one `sector`, the others keep their directions."""
    table = "advance" if sector is None else f"sectors.{sector}"
    if sector is not None:  # so that a name with dots in it is found
        known = scenario.to_dict()["sectors"]
        scenario = scenario.updated({"sectors": {sector: {}} | known})
    trials = [
        Trial({f"{table}.azimuth": azimuth, f"{table}.front_angle": front})
        for front in fronts
        for azimuth in range(0, 360, step)
    ]
    return Study(scenario, columns.fingerprint, trials, kind=DIRECTION)


def search_directions(
    columns: DrawColumns,
    study: Study,
    cancel: threading.Event,
    progress: Callable[[float, str], None],
    workers: int | None = None,
) -> dict[int, Schedule]:
    """Fill in the study's trials. Returns the finalists' schedules by trial number."""
    solver = study.scenario.solver
    rough = {
        "solver.gap": max(solver.gap, _SCREENING_GAP),
        "solver.time_limit": solver.time_limit / 4,
    }
    scenarios = {n: study.applied(trial).updated(rough) for n, trial in enumerate(study.trials)}
    schedules: dict[int, Schedule] = {}
    for done, (number, outcome) in enumerate(solve_all(columns, scenarios, cancel, workers), 1):
        _record(study, number, outcome, schedules)
        progress(0.7 * done / len(scenarios), f"Screened {done} of {len(scenarios)}")

    # A direction whose bound is below the best NPV cannot win. Of the rest, take the likeliest.
    def promise(number: int) -> float:
        trial = study.trials[number]
        return -float("inf") if trial.npv is None else 3 * trial.npv + (trial.bound or trial.npv)

    finalists = sorted(contenders(study), key=promise, reverse=True)[:_FINALISTS]
    scenarios = {number: study.applied(study.trials[number]) for number in finalists}
    for done, (number, outcome) in enumerate(solve_all(columns, scenarios, cancel, workers), 1):
        _record(study, number, outcome, schedules)
        progress(0.7 + 0.3 * done / len(scenarios), f"Solved {done} of {len(scenarios)} finalists")
    return {number: schedules[number] for number in finalists if number in schedules}


def _record(
    study: Study, number: int, outcome: Schedule | str, schedules: dict[int, Schedule]
) -> None:
    """Keep the better schedule and the lower bound of both runs, judged by the full target gap."""
    trial, earlier = study.trials[number], schedules.get(number)
    if not isinstance(outcome, str):
        best = earlier.joined(outcome) if earlier else outcome
        outcome = replace(best, scenario=study.applied(trial))
        if outcome.found:
            if (
                outcome.status == "feasible"
                and outcome.ending == "proof"
                and outcome.bound < math.inf
            ):
                outcome = replace(outcome, ending="time", message="Screened only, to a wider gap.")
            schedules[number] = outcome
    if earlier is None or not isinstance(outcome, str):
        study.trials[number] = trial.ended(outcome)


def winner(study: Study) -> int | None:
    solved = [(trial.npv, -n) for n, trial in enumerate(study.trials) if trial.npv is not None]
    return -max(solved)[1] if solved else None


def contenders(study: Study) -> list[int]:
    """The trials that are not proven worse than the winner, which is among them."""
    best = winner(study)
    npv = None if best is None else study.trials[best].npv
    return [
        number
        for number, trial in enumerate(study.trials)
        if trial.status != "infeasible"
        and (npv is None or trial.bound is None or trial.bound >= npv)
    ]


def verdict(study: Study) -> str:
    if winner(study) is None:
        return "No direction gave a schedule. Solve once on the Schedule page to learn why."
    if rivals := len(contenders(study)) - 1:
        return (
            f"The ranking is not proven: {counted(rivals, 'other option')} could still be better, "
            "as far as the bounds go."
        )
    return "It is proven the best of those tried: every other bound is below its NPV."
