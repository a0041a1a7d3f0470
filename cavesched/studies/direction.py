"""Find the best direction and front angle: screen all of them, then solve the promising ones."""

import math
import threading
from collections.abc import Callable, Sequence
from dataclasses import replace
from typing import Any

from cavesched.common.measures import counted
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.sectors import DIRECTION as OF_A_DIRECTION
from cavesched.studies.runner import is_refusal, solve_all
from cavesched.studies.study import DIRECTION, Study, Trial

_SCREENING_GAP = 0.04
_FINALISTS = 6
_SCREENED = "Screened only, to a wider gap."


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


def _table(study: Study) -> str:
    return f"sectors.{study.sector}" if study.sector else "advance"


def varied_keys(study: Study) -> tuple[str, ...]:
    return tuple(f"{_table(study)}.{name}" for name in (*OF_A_DIRECTION, "front_angle"))


def in_force(study: Study, parts: Parts) -> dict[str, Any] | None:
    """The mine's present direction, as a trial's changes. None if the study's sector has gone."""
    advance = parts.scenario.advance
    if study.sector:
        if study.sector not in parts.names:
            return None
        advance = parts.fronts[parts.names.index(study.sector)][1]
    own = {"azimuth": advance.bearing, "front_angle": advance.front_angle}
    own |= advance.picked(["start", "end"]) if advance.start else {}
    return {f"{_table(study)}.{name}": value for name, value in own.items()}


def add_present(study: Study, parts: Parts) -> int | None:
    """See that the present direction is among the trials. Returns its number."""
    if (changes := in_force(study, parts)) is None:
        return None
    if all(trial.changes != changes for trial in study.trials):
        study.trials.append(Trial(changes))
    return [trial.changes for trial in study.trials].index(changes)


def search_directions(
    columns: DrawColumns,
    study: Study,
    cancel: threading.Event,
    progress: Callable[[float, str], None],
    workers: int | None = None,
    present: int | None = None,
) -> dict[int, Schedule]:
    """Fill in the study from where it stands. The `present` trial is solved first, and in full.

    Returns the schedules that it found, by trial number.
    """
    solver, total = study.scenario.solver, len(study.trials)
    rough = {
        "solver.gap": max(solver.gap, _SCREENING_GAP),
        "solver.time_limit": solver.time_limit / 4,
    }
    waiting = [n for n, trial in enumerate(study.trials) if trial.status == "waiting"]
    scenarios = {
        number: study.applied(study.trials[number]).updated({} if number == present else rough)
        for number in sorted(waiting, key=lambda number: number != present)
    }
    schedules: dict[int, Schedule] = {}
    for number, outcome in solve_all(columns, scenarios, cancel, workers):
        _record(study, number, outcome, schedules)
        progress(0.7 * study.done / total, f"Screened {study.done} of {total}")
    if study.done < total:
        return schedules
    if study.finalists is None:
        study.finalists = tuple(
            number
            for number in _likeliest(study)
            if number != present or study.trials[number].message == _SCREENED
        )
    scenarios = {number: study.applied(study.trials[number]) for number in study.finalists}
    progress(0.7, "Solving the likeliest in full")
    for done, (number, outcome) in enumerate(solve_all(columns, scenarios, cancel, workers), 1):
        _record(study, number, outcome, schedules)
        study.finalists = tuple(each for each in study.finalists if each != number)
        progress(0.7 + 0.3 * done / len(scenarios), f"Solved {done} of {len(scenarios)} finalists")
    return schedules


def _likeliest(study: Study) -> list[int]:
    """Of the directions that could still win, the likeliest, less those known from before."""

    def promise(number: int) -> float:
        trial = study.trials[number]
        return -float("inf") if trial.npv is None else 3 * trial.npv + (trial.bound or trial.npv)

    likeliest = sorted(contenders(study), key=promise, reverse=True)[:_FINALISTS]
    return [number for number in likeliest if not study.trials[number].reused]


def _record(
    study: Study, number: int, outcome: Schedule | str, schedules: dict[int, Schedule]
) -> None:
    """Keep the better schedule and the lower bound of both runs, judged by the full target gap.

    A search that was resumed has only the figures of the first run, and keeps them if better.
    """
    trial, earlier = study.trials[number], schedules.get(number)
    if not isinstance(outcome, str):
        best = earlier.joined(outcome) if earlier else outcome
        outcome = replace(best, scenario=study.applied(trial))
        if outcome.status == "feasible" and outcome.ending == "proof" and outcome.bound < math.inf:
            outcome = replace(outcome, ending="time", message=_SCREENED)
    if trial.npv is not None and (isinstance(outcome, str) or not outcome.npv >= trial.npv):
        return
    study.trials[number] = trial.ended(outcome)
    if not isinstance(outcome, str) and outcome.found:
        schedules[number] = outcome


def seems_finished(study: Study) -> bool:
    """For a search that was saved without its finalists: whether its best was solved in full."""
    best = winner(study)
    screened = study.done == len(study.trials)
    return screened and (best is None or study.trials[best].message != _SCREENED)


def winner(study: Study) -> int | None:
    """The best trial: where there is capital, after it and tax."""
    solved = [(npv, -n) for n, npv in enumerate(study.merits()) if npv is not None]
    return -max(solved)[1] if solved else None


def contenders(study: Study) -> list[int]:
    """The trials not proven worse than the winner before capital and tax. It is among them."""
    best = winner(study)
    npv = None if best is None else study.trials[best].npv
    return [
        number
        for number, trial in enumerate(study.trials)
        if trial.status != "infeasible"
        and not _is_refused(trial)
        and (npv is None or trial.bound is None or trial.bound >= npv)
    ]


def _is_refused(trial: Trial) -> bool:
    """As is a direction that contradicts the opening dates."""
    return trial.status == "error" and is_refusal(trial.message)


def verdict(study: Study) -> str:
    if not (refused := sum(map(_is_refused, study.trials))):
        return _ranking(study)
    if refused == len(study.trials):
        return "No direction could be run. The notes in the table say what to change."
    return f"{_ranking(study)} {counted(refused, 'option')} could not be run; see the table."


def _ranking(study: Study) -> str:
    if winner(study) is None:
        return "No direction gave a schedule. Solve once on the Schedule page to learn why."
    rivals = len(contenders(study)) - 1
    if study.ranks_after_capital:
        before = "every other bound is below its NPV"
        if rivals:
            before = f"{counted(rivals, 'other option')} could still be better"
        lead = "The ranking is by the NPV after capital and tax, which has no upper bound."
        return f"{lead} Before capital and tax, {before}."
    if rivals:
        return (
            f"The ranking is not certain: {counted(rivals, 'other option')} could still be better, "
            "as far as the bounds go."
        )
    return "It is certainly the best of those tried: every other bound is below its NPV."
