"""The caves of one design: the main one, separate ore bodies, and a second lift."""

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.footprint.cave import Cave, Cut, Level
from cavesched.footprint.ranking import Pace, best_of, merit, pair_merit, scanned
from cavesched.footprint.register import LOWER_LIFT, Register, Seat
from cavesched.inputs.options import OnProgress

_LARGE_BODY = 0.05  # of the main cave's value
_MOST_OTHERS, _MOST_LEFT = 8, 3
_PAIRS = 14  # elevations tried for each of two lifts that are chosen together


class PlannedCave(NamedTuple):
    """A sector, and the rock that it is cut from."""

    name: str
    cave: Cave
    cut: Cut

    @property
    def xy(self) -> np.ndarray:
        return self.cave.stack.drawpoints.xy[self.cut.chosen]

    @property
    def is_lower(self) -> bool:
        return self.cave.ceiling is not None


@dataclass(frozen=True, eq=False)
class Caves:
    """The main cave comes first. `left` are the best footprints in the rock that remains.

    `rival` is a single cave that ranks above the two lifts together.
    """

    planned: list[PlannedCave]
    left: list[Cut]
    scan: list[Level]
    pace: Pace
    rival: Cut | None


def plan_caves(cave: Cave, progress: OnProgress) -> Caves:
    design = cave.design
    cuts, pace = scanned(
        cave, cave.tried, tell=lambda at: progress(at / cave.levels, "Trying undercut elevations")
    )
    main = single = best_of(cave, cuts)
    if design.undercut is not None:
        main = scanned(cave, [cave.level_at(design.undercut, "undercut")], pace)[0][0]
    elif design.second_lift and main.chosen.any():
        main = _best_upper(cave, cuts, pace, progress) or main
    planned = [PlannedCave("Lift 1" if design.second_lift else "Body 1", cave, main)]
    rival = None
    if design.second_lift and main.chosen.any():
        planned.append(lift := _second_lift(cave, main, pace))
        if merit(cave, single) > pair_merit((cave, main), (lift.cave, lift.cut), pace):
            rival = single
    left = _add_bodies(cave, planned, pace) if main.chosen.any() else []
    return Caves(planned, left, [each.totals for each in cuts], pace, rival)


def named(caves: Caves, register: Register) -> Caves:
    """Each cave under the name that its ore body has had."""
    bodies = register.bodies([each.xy for each in caves.planned if not each.is_lower])
    upper = iter(bodies)
    seats = [Seat(bodies[0], True) if e.is_lower else Seat(next(upper)) for e in caves.planned]
    pairs = zip(caves.planned, seats, strict=True)
    return replace(caves, planned=[each._replace(name=seat.name(seats)) for each, seat in pairs])


def _under(cave: Cave, upper: Cut, pace: Pace, step: int = 1) -> tuple[Cave, Cut | None]:
    """The best footprint that lies at least partly under a lift."""
    rest, given = cave.below(upper), cave.design.second_undercut
    levels = [at for at in cave.tried[::step] if at + cave.least <= upper.level]
    if given is not None:
        levels = [
            at for at in [cave.level_at(given, "second undercut")] if at + cave.least <= upper.level
        ]
    cuts = scanned(rest, levels, pace)[0] if levels else []
    under = [each for each in cuts if (each.chosen & upper.chosen).any()]
    return rest, max(
        under, key=lambda each: pair_merit((cave, upper), (rest, each), pace), default=None
    )


def _best_upper(cave: Cave, cuts: list[Cut], pace: Pace, progress: OnProgress) -> Cut | None:
    """The first lift of the best pair in which neither is a mere scrap."""
    least = max(_LARGE_BODY * max(each.totals.value for each in cuts), 0)
    paying, best, most = [each for each in cuts if each.totals.value > least], None, -np.inf
    step = -(-len(paying) // _PAIRS) or 1
    for upper in paying[::step]:
        progress(upper.level / cave.levels, "Trying pairs of lifts")
        rest, lower = _under(cave, upper, pace, step)
        if lower and lower.totals.value > least:
            both = pair_merit((cave, upper), (rest, lower), pace)
            best, most = (upper, both) if both > most else (best, most)
    return best


def _second_lift(cave: Cave, upper: Cut, pace: Pace) -> PlannedCave:
    rest, lower = _under(cave, upper, pace)
    if lower is None:
        least = cave.least * cave.stack.height
        where = "there" if cave.design.second_undercut is not None else "below the first"
        raise InputError(
            f"No second lift pays {where}. Its undercut must lie at least {least:g} m, the minimum "
            f"height of draw, under the first at {upper.totals.elevation:,.6g} m. Raise the first "
            "undercut, lower that minimum, or leave the second lift out."
        )
    return PlannedCave(LOWER_LIFT, rest, lower)


def _add_bodies(cave: Cave, planned: list[PlannedCave], pace: Pace) -> list[Cut]:
    """Plan the large bodies that touch no cave in plan. Returns the others that are large."""
    design, rest, left = cave.design, cave, list[Cut]()
    least = _LARGE_BODY * max(abs(each.cut.totals.value) for each in planned)
    taken = np.zeros(len(cave.value), bool)
    for each in planned:
        rest, taken = rest.without(each.cut), taken | each.cut.chosen
    on_one_level = cave.stack.own is not None and cave.stack.own.elevation is not None
    bodies, levels = 1, [planned[0].cut.level] if on_one_level else cave.tried
    while bodies <= _MOST_OTHERS and len(left) < _MOST_LEFT:
        if (cut := rest.best_cut_above(least)) is None:
            break
        near = cave.selector.around(taken)
        apart = design.other_bodies and design.economic_only and not (cut.chosen & near).any()
        own = cave.within(cave.selector.around(cut.chosen) & ~near)
        best = best_of(own, scanned(own, levels, pace)[0]) if apart else None
        if best and (not on_one_level or best.totals.value > least):
            cut, bodies = best, bodies + 1
            planned.append(PlannedCave(f"Body {bodies}", own, cut))
            taken = taken | cut.chosen
        else:
            left.append(cut)
        rest = rest.without(cut)
    return left
