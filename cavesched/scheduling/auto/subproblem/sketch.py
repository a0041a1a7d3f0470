"""The units as the kernels read them, with profiles of no more points than a tolerance needs."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.runtime.arrays import RecordGrid, RecordList, record_grid, records
from cavesched.scheduling.auto.subproblem.bends import bend_table
from cavesched.scheduling.auto.subproblem.records import SLACK, Bend, Link, Point, Range, Unit
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.profiles import Profiles

# As shares of what a unit holds, from the roughest to the exact.
TOLERANCES = (4e-4, 4e-5, 0.0)
_OF_A_PROFILE = ("share", "value", "metal", "value_slope", "metal_slope")


class Sketch(NamedTuple):
    """All that the kernels know of the units. A unit's record says how far off its profile is."""

    units: RecordList[Unit]
    points: RecordGrid[Point]  # by stream
    bends: RecordList[Bend]
    ranges: RecordGrid[Range]  # by unit and age
    links: RecordList[Link]


def sketched(problem: Problem, tolerance: float) -> Sketch:
    table, curves = _unit_table(problem), problem.units.curves
    bends, owner = bend_table(curves)
    table["first_bend"] = np.flatnonzero(np.diff(owner, prepend=-1))
    table["last_bend"] = np.flatnonzero(np.diff(owner, append=-1))
    links, first = _link_table(problem)
    table["first_link"], table["end_link"] = first[:-1], first[1:]
    streams = problem.units.grades.shape[1]
    ages = np.arange(1, curves.longest_life.max() + 1)
    ranges = record_grid(
        Range,
        (len(table), len(ages)),
        least=table["first_least"][:, None]
        + table["low"][:, None] * (ages - 1)
        - SLACK * (ages > 1),
        most=curves.reach[:, : len(ages)] / curves.tonnes[:, None] + SLACK * (ages > 1),
    )
    if (exact := problem.units.profiles) is None:
        return Sketch(table, record_grid(Point, (streams, 0)), bends, ranges, links)
    rough = exact.through(_needed(exact, tolerance)) if tolerance else exact
    table["first"], table["last"] = rough.first, rough.last
    table["sliced"] = (exact.last - exact.first > 1) | (curves.clock is not None)
    fields = {name: getattr(rough, name).T for name in _OF_A_PROFILE}
    points = record_grid(Point, (streams, len(rough.share)), **fields)
    if tolerance:
        value, metal = rough.at(exact.unit, exact.share)
        table["value_error"] = np.maximum.reduceat(exact.value - value, exact.first).clip(0)
        points["error"] = np.maximum.reduceat(np.abs(exact.metal - metal), exact.first)[
            rough.unit
        ].T
        table["step_error"] = tolerance * exact.stake / curves.longest_life
    return Sketch(table, points, bends, ranges, links)


def _unit_table(problem: Problem) -> RecordList[Unit]:
    units, curves = problem.units, problem.units.curves
    table = records(
        Unit,
        len(units),
        low=curves.low / curves.tonnes,
        high=curves.high / curves.tonnes,
        first_least=curves.least_opening / curves.tonnes,
        first_most=curves.opening / curves.tonnes,
        begun=curves.begun,
        required=curves.required / curves.tonnes,
        tonnes=curves.tonnes,
        area=units.area,
        grade=units.grade,
        worth=units.value_per_tonne,
        opening=problem.opening_cost,
        timed=curves.clock is not None,
        shortest=curves.shortest_life,
        longest=curves.longest_life,
    )
    if curves.clock is None:
        slope, intercept = curves.lines
        table["up_slope"], _, table["down_slope"] = slope.T
        table["up_base"], _, table["down_base"] = intercept.T / curves.tonnes
        _, table["kink_up"], table["kink_down"] = curves.settings.corners
    return table


def _link_table(problem: Problem) -> tuple[RecordList[Link], np.ndarray]:
    """The Link records in order of unit, and where each unit's begin."""
    scopes = problem.scopes
    unit, scope = np.nonzero(((scopes.tonnes > 0) | (scopes.stream >= 0))[1:].T)
    fields = {name: getattr(scopes, name) for name in ("tonnes", "active", "area", "stream")}
    fields["grade"] = problem.units.grade_in(scopes.stream)
    own = {name: each[scope + 1, unit] for name, each in fields.items()}
    links = records(Link, len(unit), scope=scope + 1, **own)
    return links, np.searchsorted(unit, np.arange(len(problem.units) + 1))


def _needed(profiles: Profiles, tolerance: float) -> np.ndarray:
    """Douglas and Peucker: add the worst point of each straight piece until all are close."""
    share, index = profiles.share, np.arange(len(profiles.share))
    allowed = [
        (amount, np.maximum(tolerance * whole[profiles.unit], 1e-300))
        for amount, whole in (
            (profiles.value, profiles.stake),
            *((each, each[profiles.last]) for each in profiles.metal.T),
        )
    ]
    kept = (share == 0) | (share == 1)
    while True:
        piece, ends = np.cumsum(kept) - 1, index[kept]
        left, right = ends[piece], ends[np.minimum(piece + 1, len(ends) - 1)]
        part = np.where(kept, 0, share - share[left]) / np.where(
            kept, 1, share[right] - share[left]
        )
        off = np.maximum.reduce(
            [
                np.abs(amount[left] + part * (amount[right] - amount[left]) - amount) / most
                for amount, most in allowed
            ]
        )
        worst = (off > 1) & (off == np.maximum.reduceat(off, ends)[piece])
        if not worst.any():
            return kept
        kept |= worst
