"""What earlier solves have settled, so that a study does not solve it again."""

from collections import defaultdict
from collections.abc import Iterable, Mapping
from contextlib import suppress
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.schedule import Schedule, problem_key
from cavesched.settings.scenario import Scenario
from cavesched.studies.study import Study, Trial


def fill_in(
    columns: DrawColumns,
    study: Study,
    schedules: Iterable[Schedule],
    others: Iterable[Study],
    own: Mapping[int, DrawColumns],
) -> None:
    """Give each waiting trial the outcome of any of these schedules or studies that settles it.

    A study of the time limit is there to see what each one gives, so it solves everything.
    Some trials may have their `own` columns.
    """
    if "solver.time_limit" in study.keys:
        return
    known: dict[str, list[Schedule | Trial]] = defaultdict(list)
    for schedule in schedules:
        if not schedule.from_file:
            known[schedule.problem_key].append(schedule)
    present = {each.fingerprint: each for each in (columns, *own.values())}
    for other in others:
        for trial in other.trials:
            if its := present.get(trial.cut["fingerprint"] if trial.cut else other.fingerprint):
                with suppress(InputError):  # it was refused, or its sectors have left the data
                    known[problem_key(its, other.applied(trial))].append(trial)
    for number, trial in enumerate(study.trials):
        with suppress(InputError):  # the run reports it
            scenario = study.applied(trial)
            key = problem_key(own.get(number, columns), scenario)
            same = known[key] if trial.status == "waiting" else []
            if outcome := next((each for each in same if _settles(each, scenario)), None):
                ended = outcome if isinstance(outcome, Trial) else trial.ended(outcome)
                variation = {
                    n: getattr(trial, n) for n in ("changes", "followed", "cut", "carried")
                }
                study.trials[number] = replace(ended, **variation, reused=True)


def _settles(outcome: Schedule | Trial, scenario: Scenario) -> bool:
    """Whether a solve could add nothing: the outcome is proven, or had all its time."""
    if outcome.status in ("within_gap", "infeasible"):
        return True
    if isinstance(outcome, Schedule) and outcome.ending in ("cancelled", "failed"):
        return False
    by_rules = scenario.solver.method == "sequence"
    had_its_time = (outcome.seconds or 0) >= scenario.solver.time_limit
    return outcome.status == "feasible" and (by_rules or had_its_time)
