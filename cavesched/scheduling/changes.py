"""What a remedy's values change in a scenario. All that is said of a change comes from here."""

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass, replace
from itertools import groupby
from typing import Any

import numpy as np

from cavesched.common.measures import period_list
from cavesched.scheduling.limit import Limit
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import limits_of
from cavesched.settings import wording
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

# To raise one of these takes more plant or more development, which the schedule does not pay for.
_CAPABILITIES = ("max_tonnes", "max_active", "max_new", "max_new_area")


@dataclass(frozen=True)
class Change:
    """One setting's `old` and `new` value, in its `unit`. None is no limit, or no value.

    A limit by period has one change for each pair of values, in the `periods` that have that pair.
    Other settings have no periods.
    """

    setting: str
    periods: list[int]
    old: Any
    new: Any
    unit: str

    def written(self, scenario: Scenario) -> str:
        old, new = (
            "no limit"
            if value is None and self.periods
            else wording.written_value(scenario, self.setting, value)
            for value in (self.old, self.new)
        )
        where = f" in {period_list(self.periods)}" if self.periods else ""
        return f"from {old} to {new}{where}"


def changes_made(parts: Parts, values: Mapping[str, Any]) -> list[Change]:
    """All that differs once the scenario has these values for their dotted keys."""
    old, new = parts.scenario, parts.scenario.updated(values)
    limits = {limit.key(old): limit for limit in limits_of(parts)}
    changes: list[Change] = []
    for key, pair in old.differences(new).items():
        by_period = _by_period(limits[key], old, new) if key in limits else []
        changes += by_period or [Change(key, [], pair[0], pair[1], old.unit(key))]
    return changes


def _by_period(limit: Limit, old: Scenario, new: Scenario) -> list[Change]:
    """Over the plan, and over any later periods that a list gives values for."""
    key = limit.key(old)
    pairs: dict[tuple[float, ...], list[int]] = {}
    periods = max(max(each.production.periods, np.size(each.get(key))) for each in (old, new))
    kind = int if limit.measure.whole else float
    values = (limit.values(each, periods).tolist() for each in (old, new))
    for period, pair in enumerate(zip(*values, strict=True), 1):
        if pair[0] != pair[1]:
            pairs.setdefault(pair, []).append(period)
    return [
        Change(key, where, kind(was) if was < math.inf else None,
               kind(now) if now < math.inf else None, old.unit(key))
        for (was, now), where in pairs.items()
    ]  # fmt: skip


def in_words(changes: list[Change], scenario: Scenario) -> list[str]:
    """A sentence for each setting."""
    return [
        f"{scenario.label(key)}: {'; '.join(each.written(scenario) for each in own)}."
        for key, own in groupby(changes, lambda each: each.setting)
    ]


def periods_changed(changes: list[Change], key: str, parts: Parts) -> list[int]:
    """The planned periods in which a setting changes: all, unless it is a limit by period."""
    named = {period for each in changes if each.setting == key for period in each.periods}
    planned = range(parts.columns.past + 1, parts.scenario.production.periods + 1)
    return [period for period in planned if period in named or not named]


def described(remedy: Remedy, parts: Parts) -> Remedy:
    """With the message and the periods that its changes give."""
    if not remedy.changes:
        return remedy
    changes, cause = changes_made(parts, remedy.changes), remedy.cause or _cause(remedy.message)
    words = " ".join(in_words(changes, parts.scenario))
    return replace(
        remedy,
        cause=cause,
        periods=periods_changed(changes, remedy.setting, parts),
        message=f"{cause} The following gives a schedule. {words}".strip(),
    )


def _cause(message: str) -> str:
    """Of a remedy stored in format 1 or 2, whose last sentence and periods could be wrong."""
    cause = message.partition("gives a schedule")[0].rpartition(". ")[0]
    return cause and re.sub(r", periods? [\d–, ]+: ", ": ", cause) + "."


def growth(parts: Parts, values: Mapping[str, Any]) -> dict[str, float]:
    """The limits on what the mine can do that these values raise, and by what share.

    That is the rise of the limit's highest value, or of its sum over the plan if that is more.
    """
    old, new, shares = parts.scenario, parts.scenario.updated(values), {}
    for limit in (each for each in limits_of(parts) if each.name in _CAPABILITIES):
        was, now = (limit.values(each, old.production.periods) for each in (old, new))
        was, now = was[np.isfinite(was)], now[np.isfinite(was)]
        if (now > was).any():
            ratio = max(now.max() / was.max(), now.sum() / was.sum()) if was.any() else math.inf
            shares[limit.key(old)] = float(ratio - 1)
    return shares


def rank(raised: Mapping[str, float], npv: float | None) -> tuple[float, float]:
    """Sorts remedies: the least growth that the NPV does not pay for, then the highest NPV."""
    return max(raised.values(), default=0.0), math.inf if npv is None else -npv
