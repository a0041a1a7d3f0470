"""Ground that a footprint must keep, whatever it is worth: where ore was drawn, or a plan draws.

Places are rows of x, y and z. z is the elevation of the undercut there, or NaN.
"""

from dataclasses import replace

import numpy as np
from scipy.spatial import KDTree

from cavesched.common.measures import counted
from cavesched.footprint.cave import Cut
from cavesched.footprint.caves import Caves, PlannedCave
from cavesched.footprint.register import Register, Seat, rows_at
from cavesched.inputs.draws.matching import SAME_PLACE, rows_near
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns

NOWHERE = np.zeros((0, 3))


def with_places(
    caves: Caves, register: Register, worked: np.ndarray, also: np.ndarray
) -> tuple[Caves, int]:
    """The caves with the layout's drawpoints at all these places, and how many that adds.

    An elevation that was left to the search stays that at which its cave was `worked`.
    """
    layout = caves.planned[0].cave.stack.drawpoints.xy
    places, has_drawn = np.r_[worked, also], np.arange(len(worked) + len(also)) < len(worked)
    rows = rows_at(layout, places[:, :2], SAME_PLACE * geometry.spacing(layout))
    rows, z, has_drawn = (each[rows >= 0] for each in (rows, places[:, 2], has_drawn))
    planned, owner = _owners(caves.planned, register, rows, z)
    kept, added = list[PlannedCave](), 0
    for number, each in enumerate(planned):
        name, cave, cut = each
        if each.is_lower and kept[0] is not planned[0]:
            cave = kept[0].cave.below(kept[0].cut)
            cut = cave.cut(cut.level, cut.chosen)
        cut = _at_worked_level(
            PlannedCave(name, cave, cut), planned, z[(owner == number) & has_drawn]
        )
        chosen = cut.chosen | np.isin(np.arange(len(layout)), rows[owner == number])
        if more := int((chosen & ~cut.chosen).sum()):
            cut, added = cave.cut(cut.level, chosen), added + more
        kept.append(each if cut is each.cut else PlannedCave(name, cave, cut))
    return replace(caves, planned=[each for each in kept if each.cut.chosen.any()]), added


def _owners(
    planned: list[PlannedCave], register: Register, rows: np.ndarray, z: np.ndarray
) -> tuple[list[PlannedCave], np.ndarray]:
    """Each place's cave: the nearest, at the nearest lift. A body without one gets one."""
    main = planned[0]
    xy, levels = main.cave.stack.drawpoints.xy[rows], [e.cut.totals.elevation for e in planned]
    away = np.array([KDTree(each.xy).query(xy)[0] for each in planned])
    above = np.nan_to_num(np.abs(np.subtract.outer(levels, z)))
    lifts = np.array([each.is_lower for each in planned])
    owner = np.flatnonzero(~lifts)[away[~lifts].argmin(axis=0)]
    if lifts.any():
        owner[(owner == 0) & (above[lifts.argmax()] < above[0])] = lifts.argmax()
    is_in = away.min(axis=0) == 0
    owner[np.isnan(z) & is_in] = -1
    seats, body = [Seat.named(each.name) for each in planned], register.body_at(xy)
    planned = list(planned)
    for lost in sorted(set(body[~is_in].tolist()) - {0, *(each.body for each in seats)}):
        own = (body == lost) & ~is_in
        known = z[own & np.isfinite(z)]
        level = main.cave.level_at(known.max(), "history's") if len(known) else main.cut.level
        empty = main.cave.cut(level, np.zeros_like(main.cut.chosen))
        owner[own] = len(planned)
        planned.append(PlannedCave(Seat(lost).name(seats), main.cave, empty))
    return planned, owner


def _at_worked_level(own: PlannedCave, planned: list[PlannedCave], z: np.ndarray) -> Cut:
    name, cave, cut = own
    is_main, design = name == planned[0].name, cave.design
    given = design.second_undercut if own.is_lower else design.undercut if is_main else None
    if given is not None or not len(z := z[np.isfinite(z)]) or not cut.chosen.any():
        return cut
    if (level := cave.level_at(z.max(), "history's")) == cut.level:
        return cut
    others = [e.cut.chosen for e in planned if e.name != name and not e.is_lower]
    others = others[1:] if own.is_lower else others
    near = cave.selector.around(np.any([np.zeros_like(cut.chosen), *others], axis=0))
    moved = cave.within(~near).cut(level)
    return moved if (moved.chosen & cut.chosen).any() else cave.cut(level, cut.chosen)


def of_worked_ground(columns: DrawColumns, worked: np.ndarray, kept: int) -> list[str]:
    """Warnings about the places where ore has been drawn. So many are `kept` for that alone."""
    rows = rows_near(columns, worked)
    then, now = worked[rows >= 0], columns.xyz[rows[rows >= 0]]
    shifted, raised = np.hypot(*(now - then)[:, :2].T) > 0.5, np.abs(now - then)[:, 2] > 0.5
    other_rock = "Their past draw is taken from other rock than it came from."
    warnings = []
    if kept > 0:
        warnings.append(
            f"These settings would drop {counted(kept, 'drawpoint')} where ore has been drawn "
            "already. That ground is kept in the footprint, whatever it is worth now."
        )
    if raised.any():
        warnings.append(
            f"The history drew from an undercut at {then[raised][0, 2]:,.6g} m, but this footprint "
            f"has those drawpoints at {now[raised][0, 2]:,.6g} m. {other_rock} Set the undercut "
            "back, or remove the history."
        )
    if shifted.any():
        warnings.append(
            f"This layout moves {counted(int(shifted.sum()), 'drawpoint')} of the history. "
            f"{other_rock} Set the layout back, or remove the history."
        )
    return warnings
