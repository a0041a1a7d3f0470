"""Find changes that make an impossible scenario possible, and try each one out.

For each limit in turn, the search may break that limit alone, as little as it can. What the
resulting schedule needs becomes the suggested value, which is then solved afresh.
"""

import math
from collections.abc import Callable, Iterator, Mapping
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from cavesched.clustering.steps import Clusters
from cavesched.common.errors import InputError
from cavesched.common.measures import counted, period_list, rounded
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.auto.method import first_schedule, solve_auto
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.changes import changes_made, described, growth, periods_changed, rank
from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.finding import disproves
from cavesched.scheduling.limit import Limit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import allowances_of, dates, history
from cavesched.scheduling.rules.rule import Allowance
from cavesched.scheduling.schedule import Schedule, unit_labels
from cavesched.scheduling.sequence.method import conventional
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

Build = Callable[[Scenario], Problem]

# The room to leave beyond what the nearest plan needs, and whether to ease every period.
_ATTEMPTS = ((0.005, False), (0.03, False), (0.005, True), (0.1, True))
_FEW_PERIODS = 6  # a limit broken in more periods than this is eased in all of them
_HALVINGS = 4
_BRIEF_GAP = 0.01
_THE_PAST = "A new mine could keep these limits; it is the history that makes them impossible. "
_THE_DATES = (
    "Without the opening dates, these limits could be kept. Bring the earliest dates forward, or "
    "put the latest ones back."
)
_PERIODS, _OPEN_ALL, _DEPLETION = "production.periods", "production.open_all", "curve.min_depletion"
_TOGETHER = "all limits"  # the way on which any of them may give


class Proposal(NamedTuple):
    """New values that have given a schedule, and what is amiss with each setting, by dotted key."""

    causes: dict[str, str]
    changes: dict[str, Any]


def diagnose(
    columns: DrawColumns, scenario: Scenario, clusters: Clusters, threads: int
) -> Iterator[list[Remedy]]:
    """Yield the diagnosis as it grows, by remedies that have each given a schedule, and their NPVs.

    Where the history or the opening dates are the cause, that is said first. The remedies follow
    by their `rank`.
    """
    parts, labels = Parts(columns, scenario), unit_labels(scenario, clusters)

    def build(changed: Scenario) -> Problem:
        return build_problem(columns, changed, labels)

    def afresh(changed: Scenario) -> Problem:
        return build_problem(columns.with_history(None), changed, labels)

    def undated(changed: Scenario) -> Problem:
        return build_problem(columns.with_openings(None), changed, labels)

    problem, proofs = build(scenario), (*history.RULE.proofs, *dates.RULE.proofs)
    proven = [each for proof in proofs for each in proof(problem, scenario)]
    lead = _THE_PAST if columns.history and not proven and _works(scenario, afresh, {}) else ""
    if columns.openings and not proven and _works(scenario, undated, {}):
        yield (proven := [Remedy(dates.KEY, [], _THE_DATES)])
    found: dict[str, Proposal] = {}
    worths: dict[str, dict[str, Any]] = {}

    def so_far() -> list[Remedy]:
        distinct: dict[str, Proposal] = {}
        for each in found.values():
            distinct.setdefault(repr(each.changes), each)
        remedies = [
            Remedy(key, [], "", changes, True, cause=cause, **worths.get(repr(changes), {}))
            for causes, changes in distinct.values()
            for key, cause in causes.items()
        ]
        best, *rest = sorted(remedies, key=lambda r: rank(growth(parts, r.changes), r.npv))
        best = replace(best, cause=lead + best.cause)
        return [*proven, *(described(each, parts) for each in (best, *rest))]

    for ways in _rounds(parts, build, found):
        for name, proposals in ways.items():
            for proposal in proposals:
                found[name] = proposal
                _drop_needless(parts, found)
                yield so_far()
        for changes in [each.changes for each in found.values()]:
            if repr(changes) not in worths:
                blank = Schedule(columns, scenario.updated(changes), clusters)
                worths[repr(changes)] = _worth(blank, build(blank.scenario), threads)
                yield so_far()


def _rounds(
    parts: Parts, build: Build, found: Mapping[str, Proposal]
) -> Iterator[dict[str, Iterator[Proposal]]]:
    """Ways to a schedule by name, those first that are quick to try and need no larger mine.

    Each way proposes ever smaller changes, so that a search which is cut short has one. A round's
    remedies get their NPVs before the next round, which depends on what has been `found`.
    """
    problem = build(scenario := parts.scenario)
    rows = zip(problem.row_limits, problem.rows.live, strict=True)
    live = {each.key(scenario): each for each, binds in rows if binds.any()}
    lengths = _lengths(scenario, build)
    yield {
        _PERIODS: _replanned(scenario, build, lengths),
        _OPEN_ALL: _unopened(scenario, build),
        _DEPLETION: _released(scenario, build),
        **{f"end of {key}": _ended(scenario, build, each) for key, each in live.items()},
    }
    yield {_TOGETHER: _eased(parts, build, list(live.values()))}
    suspects = found[_TOGETHER].changes if _TOGETHER in found else {}
    for key in sorted(live, key=lambda key: (key not in suspects, live[key].sign)):
        if list(suspects) != [key]:
            yield {key: _eased(parts, build, [live[key]])}
    for allowance in (each for each in allowances_of(parts) if not each.in_data):
        yield {allowance.key: _widened(scenario, build, allowance)}
    for length in lengths[:-1]:
        if _PERIODS not in found:
            yield {_PERIODS: _replanned(scenario, build, [length])}


def _drop_needless(parts: Parts, found: dict[str, Proposal]) -> None:
    """Several limits need not give way where one will do, unless that takes a larger mine."""

    def raised(name: str) -> float:
        return max(growth(parts, found[name].changes).values(), default=0.0)

    keys = found[_TOGETHER].changes if _TOGETHER in found else {}
    if len(keys) > 1 and any(key in found and raised(key) <= raised(_TOGETHER) for key in keys):
        del found[_TOGETHER]


def _worth(blank: Schedule, problem: Problem, threads: int) -> dict[str, Any]:
    """The `npv` and the `flows` of an audited schedule from a brief solve, and its `bound`."""
    gap = max(blank.scenario.solver.gap, _BRIEF_GAP)
    finding = solve_auto(
        problem, gap, np.inf, threads=threads, effort=4 * _effort(problem), rival=conventional
    )
    schedule = blank.with_plan(finding.draw)
    if schedule.draw is None or schedule.objection:
        return {}
    holds = not disproves(schedule.npv, finding.bound, problem.typical_cash)
    cash = problem.cash_flow(schedule.draw) * problem.planned
    return {
        "npv": schedule.npv,
        "bound": max(finding.bound, schedule.npv) if holds else None,
        "flows": [cash.tolist(), schedule.planned.sum(axis=0).tolist()],
    }


def _effort(problem: Problem) -> float:
    """Estimated seconds for a few rounds of the search, which pair rules make dearer."""
    effort = 0.4 + 4e-5 * len(problem.units) * problem.units.curves.settings.max_life
    return effort * (3 if problem.pairs else 1)


def _allowed(scenario: Scenario, build: Build, changes: dict[str, Any]) -> Problem | None:
    """The changed problem, unless its settings are refused or arithmetic proves it impossible."""
    try:
        problem = build(changed := scenario.updated(changes))
    except InputError:
        return None
    return None if quick_checks(problem, changed) else problem


def _works(scenario: Scenario, build: Build, changes: dict[str, Any], patience: float = 3) -> bool:
    if (problem := _allowed(scenario, build, changes)) is None:
        return False
    return first_schedule(problem, patience * _effort(problem), rival=conventional) is not None


def _eased(parts: Parts, build: Build, limits: list[Limit]) -> Iterator[Proposal]:
    """New values for those of the `limits` that must give."""
    problem = build(scenario := parts.scenario)
    rows = {
        limit.id: [each for each in problem.row_limits if each.id == limit.id] for limit in limits
    }
    gives = [[each.id in rows] for each in problem.row_limits]
    cap, effort = np.where(gives, np.ones(problem.periods), np.inf), _effort(problem)
    draw = first_schedule(problem.indifferent(), effort, cap, persist=effort / 2)
    if draw is None:
        return
    usage = problem.usage(draw)
    shortfalls = [_Shortfall(problem, scenario, alike, usage) for alike in rows.values()]
    shortfalls = [each for each in shortfalls if each.beyond.any()]

    def changes(margin: float, share: float) -> dict[str, Any]:
        return {each.key: each.eased(margin, share) for each in shortfalls}

    def proposal(values: dict[str, Any]) -> Proposal:
        made = changes_made(parts, values)
        causes = {e.key: e.cause(periods_changed(made, e.key, parts)) for e in shortfalls}
        return Proposal(causes, values)

    for margin, everywhere in _ATTEMPTS if shortfalls else ():
        for each in shortfalls:
            each.widespread |= everywhere
        if _works(scenario, build, changes(margin, 1)):
            break
    else:
        return
    yield proposal(changes(margin, 1))
    # Where the search spread a breach unevenly, an even and smaller easing may do.
    too_little, enough = 0.0, 1.0
    for _ in range(_HALVINGS if any(each.widespread for each in shortfalls) else 0):
        share = (too_little + enough) / 2
        trial = changes(margin, share)
        if trial == changes(margin, enough) or _works(scenario, build, trial, 1):
            enough = share
            yield proposal(trial)
        else:
            too_little = share


class _Shortfall:
    """How far the nearest plan goes beyond one setting, period by period.

    Of the groups that it limits `alike`, the one that goes furthest counts.
    """

    def __init__(
        self, problem: Problem, scenario: Scenario, alike: list[Limit], usage: np.ndarray
    ) -> None:
        self.scenario, self.key, self.sign = scenario, alike[0].key(scenario), alike[0].sign
        self.allowed = alike[0].values(scenario)
        reached = np.array([each.reached(usage) for each in alike])
        beyond = self.sign * (reached - self.allowed)
        binds = problem.limits[alike[0].id] != alike[0].absent
        beyond = np.where(binds & (beyond > 1e-6 * self.allowed), beyond, 0.0)
        worst = int(beyond.max(axis=1).argmax())
        self.limit, self.reached, self.beyond = alike[worst], reached[worst], beyond.max(axis=0)
        self.widespread = bool(np.count_nonzero(self.beyond) > _FEW_PERIODS)

    def eased(self, margin: float, share: float) -> Any:
        """The setting's new value: eased where it is broken, or evenly by `share` of the worst."""
        whole, way = self.limit.measure.whole, math.ceil if self.sign > 0 else math.floor
        step = (
            np.full(len(self.allowed), share * self.beyond.max())
            if self.widespread
            else self.beyond
        )
        values = self.allowed.copy()
        for t in np.flatnonzero((step > 0) & np.isfinite(self.allowed)):
            value = max(self.allowed[t] + self.sign * step[t], 0)
            roomy = value * (1 + self.sign * margin)
            values[t] = (
                way(round(value + int(roomy - value), 6)) if whole else rounded(roomy, 3, way)
            )
        return self.limit.eased_setting(values, self.scenario.get(self.key))

    def cause(self, periods: list[int]) -> str:
        """`periods` are those in which the setting changes."""
        head, t = f"{self.limit.label(self.scenario)}, {period_list(periods)}", self.beyond.argmax()
        if self.widespread:
            return f"{head}: no plan was found that keeps this limit throughout."
        verb, side = ("needs", "above") if self.sign > 0 else ("reaches", "short of")
        reached, beyond, allowed = (
            self.limit.measure.written(each[t], self.scenario)
            for each in (self.reached, self.beyond, self.allowed)
        )
        return (
            f"{head}: the nearest plan found {verb} {reached} in period {t + 1}, which is "
            f"{beyond} {side} the limit of {allowed}."
        )


def _ended(scenario: Scenario, build: Build, limit: Limit) -> Iterator[Proposal]:
    """A minimum that holds to the last period, which may outlast the ground: keep what can be."""
    key, least = limit.key(scenario), limit.values(scenario)
    if limit.sign > 0 or limit.measure.is_mean or not least[-1]:
        return

    def ended(last: int) -> Proposal:
        cause = (
            f"{limit.label(scenario)}: no plan was found that keeps it to the last period. "
            f"Keeping it to period {last}, and ending it there, is possible."
        )
        kept = least * (np.arange(len(least)) < last)
        return Proposal({key: cause}, {key: limit.eased_setting(kept, scenario.get(key))})

    last, too_late = int((least * build(scenario).planned > 0).argmax()) + 1, len(least)
    if last == too_late or not _works(scenario, build, ended(last).changes, 1):
        return
    yield ended(last)
    while too_late - last > 1:
        middle = (last + too_late) // 2
        if _works(scenario, build, ended(middle).changes, 1):
            yield ended(last := middle)
        else:
            too_late = middle


def _widened(scenario: Scenario, build: Build, allowance: Allowance) -> Iterator[Proposal]:
    """For a rule between pairs of units: its removal, and the least wider value that works."""
    key = allowance.key
    cause = f"{scenario.label(key)}: no plan keeps {scenario.written(key)} together with the other "
    steps = [{key: value} for value in (*allowance.eased(build(scenario)), None)]
    yield from _least(scenario, build, {key: f"{cause}limits."}, steps, patience=3)


def _released(scenario: Scenario, build: Build) -> Iterator[Proposal]:
    """R12 is what makes the open drawpoints of a history go on."""
    curves, curve = build(scenario).units.curves, scenario.curve
    if not (curves.begun & (curves.shortest_life > 1)).any():
        return

    def lowered(part: float) -> dict[str, Any]:
        height = {"curve.min_height": round(curve.min_height * part)} if curve.min_height else {}
        return {_DEPLETION: round(curve.min_depletion * part, 2), **height}

    causes = {_DEPLETION: "The open drawpoints of the history need to close sooner than they may."}
    yield from _least(scenario, build, causes, list(map(lowered, (0.8, 0.6, 0.4, 0.2, 0))))


def _unopened(scenario: Scenario, build: Build) -> Iterator[Proposal]:
    if scenario.production.open_all:
        causes = {_OPEN_ALL: "Not every drawpoint can be opened within these limits."}
        yield from _least(scenario, build, causes, [{_OPEN_ALL: False}])


def _replanned(scenario: Scenario, build: Build, lengths: list[int]) -> Iterator[Proposal]:
    """A plan of another length keeps every limit."""
    if lengths:
        periods = scenario.production.periods
        amiss = "short" if lengths[0] > periods else "long"
        causes = {
            _PERIODS: f"A plan of {counted(periods, 'period')} is too {amiss} for these limits."
        }
        yield from _least(scenario, build, causes, [{_PERIODS: each} for each in lengths])


def _least(
    scenario: Scenario,
    build: Build,
    causes: dict[str, str],
    steps: list[dict[str, Any]],
    patience: float = 1,
) -> Iterator[Proposal]:
    """Of ever larger changes, the largest if it works, and then the least that does.

    The largest is tried with this `patience`.
    """
    if not _works(scenario, build, steps[-1], patience):
        return
    yield Proposal(causes, steps[-1])
    for changes in steps[:-1]:
        if _works(scenario, build, changes, 1):
            yield Proposal(causes, changes)
            return


def _lengths(scenario: Scenario, build: Build) -> list[int]:
    """Numbers of periods that may suit the limits, the nearest to the present one first."""
    problem, periods = build(scenario), scenario.production.periods
    curves, limits = problem.units.curves, problem.limits
    paces = (
        curves.owed.sum() / max(limits["max_tonnes"][-1], 1),
        curves.shortest_life.sum() / max(limits["max_active"][-1], 1),
        problem.units.waiting.sum() / max(problem.most_new[-1], 1),
        problem.units.area @ problem.units.waiting / max(limits["max_new_area"][-1], 1),
    )
    by_group = problem.scopes.tonnes @ curves.owed / problem.by_scope("max_tonnes")[:, -1].clip(1)
    needed = max(*paces, *by_group) + curves.shortest_life.max() + problem.units.earliest.max()
    must_open = bool((problem.latest < periods)[problem.units.waiting].any())
    needed += curves.shortest_life[problem.pairs.waits[:, 0]].max(initial=0)
    longer = [needed, 1.1 * needed, 1.3 * needed, 1.5 * max(needed, periods)] * must_open
    longer += [problem.past - 1 + curves.shortest_life.max(where=curves.begun, initial=0)]
    lengths = sorted({math.ceil(each) for each in longer if each > periods})
    lasts = int((limits["min_tonnes"].cumsum() <= curves.yields.sum()).sum())
    if lasts < periods:
        shorter = dict.fromkeys((lasts, lasts - 1, int(0.9 * lasts)))
        lengths = [each for each in shorter if each > problem.past]
    return [each for each in lengths if _allowed(scenario, build, {_PERIODS: each})]
