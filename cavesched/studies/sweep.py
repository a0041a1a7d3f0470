"""Sweeps: which variations to run, and running them."""

import math
import re
import threading
from collections.abc import Collection, Iterable, Iterator, Mapping, Sequence
from contextlib import suppress
from dataclasses import replace
from itertools import product
from typing import Any

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.fields import parse_value
from cavesched.common.measures import rounded
from cavesched.common.messages import Either, Key, Message
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import FIXED_VALUES, PRICE_KEYS, uses_prices
from cavesched.scheduling.schedule import Schedule, run_key
from cavesched.settings.scenario import CAPACITY, Scenario
from cavesched.settings.suggestions import following
from cavesched.studies.runner import solve_all
from cavesched.studies.study import Study, Trial
from cavesched.studies.sweep_keys import check_have_effect, recoveries_by_block

_CAPACITIES = 8
_GROUPED = re.compile(r"(?<![\d.])\d{1,3}(?:,\d{3})+(?![\d%])")
_SENSITIVE = (
    "economics.price",
    "economics.mining_cost",
    "economics.processing_cost",
    "economics.recovery",
    "economics.opening_cost",
    "economics.fixed_cost",
    "economics.discount_rate",
    "finance.capital",
    CAPACITY,
)


def parse_values(scenario: Scenario, key: str, text: str, strict: bool = False) -> list[Any]:
    """Read values such as '0.08, 0.1', '[2e6, 5e6], 8e6', or changes such as '-20%, +20%'.

    A command has A,B,C without spaces. A page is `strict`: there, 1,200 may well be one number.
    """
    Scenario.check_keys([key])
    for doubtful in _GROUPED.findall(text) if strict else ():
        if not _objection(scenario, key, float(doubtful.replace(",", ""))):
            raise InputError(
                f"'{doubtful}' could be one number or several. Write numbers without thousands "
                "marks, and put a space after each comma between them."
            )
    values = []
    for part in filter(None, map(str.strip, re.split(r"[,;](?![^\[]*\])", text))):
        if change := re.fullmatch(r"([-+]\d+(?:\.\d+)?|0) ?%", part):
            value = scaled(scenario, key, 1 + float(change[1]) / 100)
        elif re.fullmatch(r"0\d+(\.\d*)?", part) or (";" in text and re.search(r"\d,\d", text)):
            raise InputError(
                f"Commas separate the values to try, so '{text.strip()[:60]}' is unclear. Write "
                "numbers with a decimal point and without thousands marks."
            )
        elif part.endswith("%"):
            raise InputError(
                f"'{part}' could be a value or a change. Write a change with its sign, as in "
                "+10%, and a fraction as a number, as in 0.1."
            )
        else:
            value = parse_value(part)
        if objection := _objection(scenario, key, value):
            raise InputError(Message(f"'{part[:60]}' cannot be tried. ", objection))
        values.append(value)
    if not values:
        raise InputError(
            Message(
                "No values are given for ",
                Key(key),
                ". List them, as in ",
                Either(f"{key}="),
                "A,B,C.",
            )
        )
    return [value for i, value in enumerate(values) if value not in values[:i]]


def checked_values(scenario: Scenario, key: str, values: Any) -> list[Any]:
    """The same for a program's list or array."""
    Scenario.check_keys([key])
    if (
        isinstance(values, Mapping)
        or not isinstance(values, Iterable)
        or not len(values := list(values))
    ):
        raise InputError(f"Give a list of the values to try for {key}.")
    plain = [
        each.tolist() if isinstance(each, np.generic | np.ndarray) else each for each in values
    ]
    for value in plain:
        if objection := _objection(scenario, key, value):
            raise InputError(Message(f"{value!r:.60} cannot be tried. ", objection))
    return [value for i, value in enumerate(plain) if value not in plain[:i]]


def _objection(scenario: Scenario, key: str, value: Any) -> str:
    """Why the setting can never have this value. A clash with another is left to the run."""
    try:
        scenario.updated({key: value})
    except InputError as error:
        for first, *reason in (each.parts for each in error.faults if isinstance(each, Message)):
            if isinstance(first, Key) and first.name == key:
                return Message(Either(str(first), f"'{scenario.label(key)}'"), *reason)
    return ""


def scaled(scenario: Scenario, key: str, factor: float) -> Any:
    """A setting's value times `factor`; whole numbers stay whole, and shares stay within 1."""
    value = scenario.get(key)
    entries = value if isinstance(value, tuple) else (value,)
    if not entries or not all(type(each) in (int, float) for each in entries):
        raise InputError(
            Message(Key(key), " has no number to change by a percentage. Give values instead.")
        )
    if factor == 1:
        return scenario.picked([key])[key]
    most = 1 if scenario.unit(key) == "fraction" else math.inf
    new = [
        round(each * factor) if isinstance(each, int) else float(f"{min(each * factor, most):.6g}")
        for each in entries
    ]
    return new if isinstance(value, tuple) else new[0]


def grid_study(
    columns: DrawColumns,
    scenario: Scenario,
    varied: Mapping[str, Sequence],
    keeps_rates: bool = False,
) -> Study:
    """Every combination of the values."""
    if (count := math.prod(map(len, varied.values()))) > ceilings.SWEEP_RUNS:
        raise InputError(
            f"That makes {count:,} runs; the limit is {ceilings.SWEEP_RUNS:,}. Vary less."
        )
    prices = uses_prices(columns, scenario.economics) or "economics.value_from" in varied
    if not prices and any(f"{key}.".startswith(f"{p}.") for key in varied for p in PRICE_KEYS):
        raise InputError(FIXED_VALUES)
    check_have_effect(columns, scenario, varied)
    trials = [Trial(dict(zip(varied, values, strict=True))) for values in product(*varied.values())]
    return Study(scenario, columns.fingerprint, trials, keeps_rates)


def sensitivity_study(columns: DrawColumns, scenario: Scenario, swing: float) -> Study:
    """The base case, and each usual suspect down and up by the share `swing`, one at a time."""
    prices = uses_prices(columns, scenario.economics)
    trials, by_block = [Trial({})], recoveries_by_block(columns, scenario)
    for key in _SENSITIVE:
        if scenario.get(key) and (prices or key not in PRICE_KEYS) and key not in by_block:
            steps = (-1, -0.5, 0.5, 1) if key == CAPACITY else (-1, 1)
            values = [scaled(scenario, key, 1 + step * swing) for step in steps]
            trials += [Trial({key: value}) for value in values if value != scenario.get(key)]
    return Study(scenario, columns.fingerprint, trials)


def capacity_study(columns: DrawColumns, scenario: Scenario, least: float, most: float) -> Study:
    """Eight capacities from `least` to `most` times the present one, evenly in proportion."""
    factors = np.geomspace(least, most, _CAPACITIES)
    if least <= 1 <= most:
        factors[np.abs(np.log(factors)).argmin()] = 1
    full = scenario.production.full_capacity or 1  # a round size is one in tonnes a year
    sizes = {full if each == 1 else rounded(each * full, 2) for each in factors}
    values = [scaled(scenario, CAPACITY, each / full) for each in sorted(sizes)]
    return grid_study(columns, scenario, {CAPACITY: values})


def with_followers(
    columns: DrawColumns, study: Study, edited: Collection[str], draw_control: bool
) -> Study:
    """The study, with the suggested limits following each trial's capacity, curve and level.

    Otherwise they would hold a larger mine back. The `edited` keys stay as they are.
    """
    trials = []
    for trial in study.trials:
        moved = {}
        with suppress(InputError):  # the run reports it
            own = study.applied(trial)
            changed = {key for key in trial.changes if own.get(key) != study.scenario.get(key)}
            new = following(columns, own, changed, [*edited, *trial.changes], draw_control)
            moved = new.picked(new.differences(own))
        trials.append(replace(trial, followed=moved))
    return replace(study, trials=trials)


def run_study(
    columns: DrawColumns,
    study: Study,
    cancel: threading.Event,
    workers: int | None = None,
    scheduler: str | None = None,
    own: Mapping[int, DrawColumns] | None = None,
) -> Iterator[tuple[int, Schedule | str]]:
    """Run the trials that are waiting, filling each in and yielding its number and outcome.

    Trials that differ only in what has no bearing on a schedule, such as capital, share one solve.
    Those with a footprint of their `own` are solved on that.
    """
    scenarios, alike, own = {}, dict[str, list[int]](), own or {}
    for number, trial in enumerate(study.trials):
        try:
            if trial.status == "waiting":
                scenarios[number] = study.applied(trial)
                key = run_key(own.get(number, columns), scenarios[number])
                alike.setdefault(key, []).append(number)
        except InputError as error:
            study.trials[number] = trial.ended(" ".join(error.faults))
            yield number, study.trials[number].message
    sharing = {numbers[0]: numbers for numbers in alike.values()}
    distinct = {first: scenarios[first] for first in sharing}
    for first, outcome in solve_all(columns, distinct, cancel, workers, scheduler, own):
        for number in sharing[first]:
            if number != first and not isinstance(outcome, str):
                outcome = replace(
                    outcome, columns=own.get(number, columns), scenario=scenarios[number]
                )
            study.trials[number] = study.trials[number].ended(outcome)
            yield number, outcome


def one_at_a_time(study: Study) -> tuple[Trial | None, dict[str, list[Trial]]]:
    """A central trial, and for each key the trials that differ from it in that key alone.

    The centre has the scenario's own value of each key where that was tried, else the middle one.
    """

    def value(trial: Trial, key: str) -> Any:
        given = trial.changes.get(key, study.scenario.get(key))
        return tuple(given) if isinstance(given, list) else given

    def size(given: Any) -> float:
        try:
            return math.inf if given is None else float(np.max(given))
        except (TypeError, ValueError):
            return 0.0

    trials = [trial for trial in study.trials if trial.status != "error"]
    middle = {}
    for key in study.keys if trials else ():
        tried = sorted((value(trial, key) for trial in trials), key=size)
        own = study.scenario.get(key)
        middle[key] = own if own in tried else tried[(len(tried) - 1) // 2]
    apart = [(t, [key for key in middle if value(t, key) != middle[key]]) for t in trials]
    lines = {
        key: sorted(
            (t for t, keys in apart if keys in ([], [key])), key=lambda t: size(value(t, key))
        )
        for key in middle
    }
    return next((trial for trial, keys in apart if not keys), None), lines
