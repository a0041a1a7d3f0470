"""Find changes that make an impossible scenario possible, and try each one out.

For each limit in turn, the search may break that limit alone, as little as it can. What the
resulting schedule needs becomes the suggested value, which is then solved afresh.
"""

import math
from collections.abc import Callable, Iterator
from dataclasses import replace
from typing import Any

import numpy as np

from cavesched.clustering.steps import Clusters
from cavesched.common import ceilings
from cavesched.common.measures import period_list, rounded
from cavesched.common.period_lists import by_period
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.auto.method import first_schedule, solve_auto
from cavesched.scheduling.checks import quick_checks
from cavesched.scheduling.finding import disproves
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import allowances_of, history
from cavesched.scheduling.rules.limit import Limit
from cavesched.scheduling.rules.rule import periods_in
from cavesched.scheduling.schedule import Schedule, unit_labels
from cavesched.scheduling.sequence.method import conventional
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.wording import in_sentence

Build = Callable[[Scenario], Problem]

# The room to leave beyond what the nearest plan needs, and whether to ease every period.
_ATTEMPTS = ((0.005, False), (0.03, False), (0.005, True), (0.1, True))
_FEW_PERIODS = 6  # a limit broken in more periods than this is eased in all of them
_HALVINGS = 4
_BRIEF_GAP = 0.01
_THE_PAST = "A new mine could keep these limits; it is the history that makes them impossible. "


def diagnose(
    columns: DrawColumns, scenario: Scenario, clusters: Clusters, threads: int
) -> Iterator[list[Remedy]]:
    """Yield the diagnosis as it grows, by remedies that have each given a schedule, and their NPVs.

    Where the history is the cause, that is said first. The remedy worth most comes next.
    """
    labels = unit_labels(scenario, clusters)

    def build(changed: Scenario) -> Problem:
        return Problem.build(columns, changed, labels)

    def afresh(changed: Scenario) -> Problem:
        return Problem.build(columns.with_history(None), changed, labels)

    problem = build(scenario)
    proven = [each for proof in history.RULE.proofs for each in proof(problem, scenario)]
    cause = _THE_PAST if columns.history and not proven and _works(scenario, afresh, {}) else ""
    found: list[Remedy] = []

    def so_far() -> list[Remedy]:
        best, *rest = sorted(found, key=lambda each: math.inf if each.npv is None else -each.npv)
        return [*proven, replace(best, message=cause + best.message), *rest]

    worths: dict[str, dict[str, Any]] = {}
    for remedy in _remedies(Parts(columns, scenario), build):
        if (remedy.setting, remedy.changes) in [(each.setting, each.changes) for each in found]:
            continue
        found.append(remedy)
        if (changes := repr(remedy.changes)) not in worths:
            yield so_far()
            blank = Schedule(columns, scenario.updated(remedy.changes), clusters)
            worths[changes] = _worth(blank, build(blank.scenario), threads)
        found[-1] = replace(remedy, **worths[changes])
        yield so_far()


def _worth(blank: Schedule, problem: Problem, threads: int) -> dict[str, Any]:
    """The `npv` of an audited schedule from a brief solve, and its `bound`."""
    gap = max(blank.scenario.solver.gap, _BRIEF_GAP)
    finding = solve_auto(
        problem, gap, np.inf, threads=threads, effort=4 * _effort(problem), rival=conventional
    )
    schedule = blank.with_plan(finding.draw)
    if not schedule.found or schedule.objection:
        return {}
    holds = not disproves(schedule.npv, finding.bound, problem.typical_cash)
    return {"npv": schedule.npv, "bound": max(finding.bound, schedule.npv) if holds else None}


def _remedies(parts: Parts, build: Build) -> Iterator[Remedy]:
    problem = build(scenario := parts.scenario)
    rows = zip(problem.row_limits, problem.rows.live, strict=True)
    live = list({each.id: each for each, binds in rows if binds.any()}.values())
    for limit in live:
        yield from _ended(scenario, build, limit, problem.planned)
    together = _eased(scenario, build, live)
    suspects = [limit for limit in live if limit.key(scenario) in {r.setting for r in together}]
    if len(together) == 1:
        yield from together
    singles = 0
    for limit in [
        *(suspects if len(together) > 1 else []),
        *(n for n in live if n not in suspects),
    ]:
        for remedy in _eased(scenario, build, [limit]):
            singles += 1
            yield remedy
    if len(together) > 1 and not singles:
        yield from together
    yield from _widened(parts, build)
    yield from _released(scenario, build)
    yield from _reshaped(scenario, build)


def _effort(problem: Problem) -> float:
    """Estimated seconds for a few rounds of the search, which R15 makes dearer."""
    effort = 0.4 + 4e-5 * len(problem.units) * problem.units.curves.settings.max_life
    return effort * (3 if len(problem.even_pairs) else 1)


def _works(scenario: Scenario, build: Build, changes: dict[str, Any], patience: float = 3) -> bool:
    changed = scenario.updated(changes)
    problem = build(changed)
    if quick_checks(problem, changed):
        return False
    return first_schedule(problem, patience * _effort(problem), rival=conventional) is not None


def _eased(scenario: Scenario, build: Build, limits: list[Limit]) -> list[Remedy]:
    """One remedy for each of the `limits` that must give; they share their changes."""
    problem = build(scenario)
    rows = {
        limit.id: [each for each in problem.row_limits if each.id == limit.id] for limit in limits
    }
    gives = [[each.id in rows] for each in problem.row_limits]
    cap, effort = np.where(gives, np.ones(problem.periods), np.inf), _effort(problem)
    draw = first_schedule(problem.indifferent(), effort, cap, persist=effort / 2)
    if draw is None:
        return []
    usage = problem.usage(draw)
    shortfalls = [_Shortfall(problem, scenario, alike, usage) for alike in rows.values()]
    shortfalls = [each for each in shortfalls if each.periods]

    def changes(margin: float, share: float) -> dict[str, Any]:
        return {each.key: each.eased(margin, share, problem) for each in shortfalls}

    for margin, everywhere in _ATTEMPTS if shortfalls else ():
        for each in shortfalls:
            each.widespread |= everywhere
        if _works(scenario, build, changes(margin, 1)):
            break
    else:
        return []
    # Where the search spread a breach unevenly, an even and smaller easing may do.
    too_little, enough = 0.0, 1.0
    for _ in range(_HALVINGS if any(each.widespread for each in shortfalls) else 0):
        share = (too_little + enough) / 2
        trial = changes(margin, share)
        if trial == changes(margin, enough) or _works(scenario, build, trial, 1):
            enough = share
        else:
            too_little = share
    return [each.remedy(changes(margin, enough)) for each in shortfalls]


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
        self.periods: list[int] = (np.flatnonzero(self.beyond) + 1).tolist()
        self.widespread = len(self.periods) > _FEW_PERIODS

    def eased(self, margin: float, share: float, problem: Problem) -> Any:
        """The setting's new value: eased where it is broken, or evenly by `share` of the worst."""
        whole, way = self.limit.measure.whole, math.ceil if self.sign > 0 else math.floor
        step = (
            np.full(len(self.allowed), share * self.beyond.max())
            if self.widespread
            else self.beyond
        )
        everyone = problem.units.size.sum() if self.limit.measure.members else len(problem.units)
        values = np.minimum(self.allowed, everyone if whole else np.inf)
        for t in np.flatnonzero((step > 0) & np.isfinite(self.allowed)):
            value = max(self.allowed[t] + self.sign * step[t], 0)
            roomy = value * (1 + self.sign * margin)
            values[t] = (
                way(round(value + int(roomy - value), 6)) if whole else rounded(roomy, 3, way)
            )
        return self.limit.eased_setting(values, self.scenario.get(self.key))

    def remedy(self, changes: dict[str, Any]) -> Remedy:
        scenario, t = self.scenario, int(self.beyond.argmax())
        old, written = self.allowed[t], self._written
        new = by_period(changes[self.key], 0, len(self.allowed))[t]
        if self.widespread:
            way = "Raising" if self.sign > 0 else "Lowering"
            cause = f"no plan keeps this limit throughout. {way} it by {written(abs(new - old))}"
            cause += f" in every period, from {written(old)} to {written(new)}"
            cause += f" in period {t + 1}," if np.ndim(changes[self.key]) else ","
        else:
            verb, side = ("needs", "above") if self.sign > 0 else ("reaches", "short of")
            cause = (
                f"the nearest plan found {verb} {written(self.reached[t])} in period {t + 1}, "
                f"{written(self.beyond[t])} {side} the limit of {written(old)}. A limit of "
                f"{written(new)} there{', and likewise in the others,' * (len(self.periods) > 1)}"
            )
        others = " and ".join(
            in_sentence(scenario.label(key)) for key in changes if key != self.key
        )
        ending = f", together with the change to {others}." if others else "."
        head = f"{self.limit.label(scenario)}, {period_list(self.periods)}"
        message = f"{head}: {cause} gives a schedule{ending}"
        return Remedy(self.key, self.periods, message, changes, verified=True)

    def _written(self, value: float) -> str:
        return self.limit.measure.written(value, self.scenario)


def _ended(scenario: Scenario, build: Build, limit: Limit, planned: np.ndarray) -> Iterator[Remedy]:
    """A minimum that holds to the last period, which may outlast the ground: keep what can be."""
    key, least = limit.key(scenario), limit.values(scenario)
    if limit.sign > 0 or limit.measure.is_mean or not least[-1]:
        return

    def ended(last: int) -> dict[str, Any]:
        return {key: limit.eased_setting(least * (np.arange(len(least)) < last), scenario.get(key))}

    last, too_late = int((least * planned > 0).argmax()) + 1, len(least)
    if last == too_late or not _works(scenario, build, ended(last), 1):
        return
    while too_late - last > 1:
        middle = (last + too_late) // 2
        if _works(scenario, build, ended(middle), 1):
            last = middle
        else:
            too_late = middle
    yield Remedy(
        key,
        list(range(last + 1, len(least) + 1)),
        f"{limit.label(scenario)}: no plan was found that keeps it to the last period. "
        f"Keeping it as it is to period {last}, and ending it there, gives a schedule.",
        ended(last),
        verified=True,
    )


def _widened(parts: Parts, build: Build) -> Iterator[Remedy]:
    """For each rule between pairs of units: the least wider value that works, or its removal."""
    scenario, problem = parts.scenario, build(parts.scenario)
    for allowance in allowances_of(parts):
        key = allowance.key
        if not _works(scenario, build, {key: None}):
            continue
        wider = (new for new in allowance.eased(problem) if _works(scenario, build, {key: new}, 1))
        changes = {key: next(wider, None)}
        remedy = "Removing it"
        if changes[key] is not None:
            way = "Raising" if changes[key] > scenario.get(key) else "Lowering"
            remedy = f"{way} it to {scenario.updated(changes).written(key)}"
        yield Remedy(
            key,
            periods_in(problem.planned),
            f"{scenario.label(key)}: no plan keeps {scenario.written(key)} together with the other "
            f"limits. {remedy} gives a schedule.",
            changes,
            verified=True,
        )


def _released(scenario: Scenario, build: Build) -> Iterator[Remedy]:
    """R12 is what makes the open drawpoints of a history go on."""
    problem, curve, key = build(scenario), scenario.curve, "curve.min_depletion"
    curves = problem.units.curves
    if not (curves.begun & (curves.shortest_life > 1)).any():
        return
    for part in (0.8, 0.6, 0.4, 0.2, 0):
        changes: dict[str, Any] = {key: round(curve.min_depletion * part, 2)}
        if curve.min_height:
            changes["curve.min_height"] = round(curve.min_height * part)
        if _works(scenario, build, changes, 1):
            eased = scenario.updated(changes)
            lower = (f"{in_sentence(eased.label(k))} of {eased.written(k)}" for k in changes)
            yield Remedy(
                key,
                periods_in(problem.planned),
                f"A {' with a '.join(lower)} lets the open drawpoints of the history close sooner, "
                "and gives a schedule.",
                changes,
                verified=True,
            )
            return


def _reshaped(scenario: Scenario, build: Build) -> Iterator[Remedy]:
    """Remedies that keep every limit: a plan of another length, or ground left unopened."""
    problem, periods = build(scenario), scenario.production.periods
    everywhere = periods_in(problem.planned)
    if problem.open_all and _works(scenario, build, {"production.open_all": False}, 1):
        yield Remedy(
            "production.open_all",
            everywhere,
            "Not every drawpoint can be opened within these limits. Letting ground stay unopened "
            "gives a schedule.",
            {"production.open_all": False},
            verified=True,
        )
    curves, limits = problem.units.curves, problem.limits
    paces = (
        curves.owed.sum() / max(limits["max_tonnes"][-1], 1),
        curves.shortest_life.sum() / max(limits["max_active"][-1], 1),
        problem.units.waiting.sum() / max(problem.most_new[-1], 1),
        problem.units.area @ problem.units.waiting / max(limits["max_new_area"][-1], 1),
    )
    by_group = problem.scopes.tonnes @ curves.owed / problem.by_scope("max_tonnes")[:, -1].clip(1)
    needed = max(*paces, *by_group) + curves.shortest_life.max() + problem.units.earliest.max()
    lengths = [math.ceil(needed * more) for more in (1, 1.1, 1.3) if problem.open_all]
    lengths += [problem.past - 1 + int(curves.shortest_life.max(where=curves.begun, initial=0))]
    lengths = [length for length in lengths if periods < length <= ceilings.PERIODS]
    lasts = int((limits["min_tonnes"].cumsum() <= curves.yields.sum()).sum())
    if lasts < periods:
        lengths = [
            length for length in (lasts, lasts - 1, int(0.9 * lasts)) if length > problem.past
        ]
    for length in dict.fromkeys(lengths):
        if _works(scenario, build, {"production.periods": length}, 1):
            yield Remedy(
                "production.periods",
                everywhere,
                f"A plan of {periods} periods is too {'short' if length > periods else 'long'} "
                f"for these limits. One of {length} periods gives a schedule.",
                {"production.periods": length},
                verified=True,
            )
            return
