"""The units as the kernels read them, with profiles of no more points than a tolerance needs."""

from typing import NamedTuple

import numpy as np

from cavesched.scheduling.auto.subproblem import records
from cavesched.scheduling.auto.subproblem.bends import bend_table
from cavesched.scheduling.auto.subproblem.records import SLACK, filled
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.profiles import Profiles

# As shares of what a unit holds, from the roughest to the exact.
TOLERANCES = (4e-4, 4e-5, 0.0)
_OF_A_PROFILE = ("share", "value", "metal", "value_slope", "metal_slope")


class Sketch(NamedTuple):
    """UNIT records, with the POINT records of their profiles, BEND records, RANGE by age and LINKs.

    A unit's record says how far its sketched profile can be from the true one.
    """

    units: np.ndarray
    points: np.ndarray
    bends: np.ndarray
    ranges: np.ndarray
    links: np.ndarray


def sketched(problem: Problem, tolerance: float) -> Sketch:
    table, curves = records.unit_table(problem), problem.units.curves
    bends, owner = bend_table(curves)
    table["first_bend"] = np.flatnonzero(np.diff(owner, prepend=-1))
    table["last_bend"] = np.flatnonzero(np.diff(owner, append=-1))
    links, first = records.link_table(problem)
    table["first_link"], table["end_link"] = first[:-1], first[1:]
    streams = problem.units.grades.shape[1]
    ages = np.arange(1, curves.longest_life.max() + 1)
    ranges = filled(
        records.RANGE,
        (len(table), len(ages)),
        least=table["first_least"][:, None]
        + table["low"][:, None] * (ages - 1)
        - SLACK * (ages > 1),
        most=curves.reach[:, : len(ages)] / curves.tonnes[:, None] + SLACK * (ages > 1),
    )
    if (exact := problem.units.profiles) is None:
        return Sketch(table, np.zeros((streams, 0), records.POINT), bends, ranges, links)
    rough = exact.through(_needed(exact, tolerance)) if tolerance else exact
    table["first"], table["last"] = rough.first, rough.last
    table["sliced"] = (exact.last - exact.first > 1) | (curves.clock is not None)
    fields = {name: getattr(rough, name).T for name in _OF_A_PROFILE}
    points = filled(records.POINT, (streams, len(rough.share)), **fields)
    if tolerance:
        value, metal = rough.at(exact.unit, exact.share)
        table["value_error"] = np.maximum.reduceat(exact.value - value, exact.first).clip(0)
        points["error"] = np.maximum.reduceat(np.abs(exact.metal - metal), exact.first)[
            rough.unit
        ].T
        table["step_error"] = tolerance * exact.stake / curves.longest_life
    return Sketch(table, points, bends, ranges, links)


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
