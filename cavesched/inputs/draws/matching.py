"""Find a file's drawpoints among the draw columns: by id, or else by position."""

import re
from collections import Counter
from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.inputs.draws.drawpoint_rows import Entries
from cavesched.inputs.draws.rows import Draws
from cavesched.mine.columns import DrawColumns

SAME_PLACE = 0.3  # of the spacing
_MOST_NAMED = 12
Places = Mapping[str, Sequence[float]]


class Match(NamedTuple):
    """Each entry's `row` among the columns, or −1. `unknown` describes those of −1 that drew."""

    row: np.ndarray
    unknown: str
    notes: list[str]
    doubts: list[str]


def listing(names: list[str]) -> str:
    more = f" and {len(names) - _MOST_NAMED:,} more" * (len(names) > _MOST_NAMED)
    return ", ".join(names[:_MOST_NAMED]) + more


def _plain(name: str) -> str:
    """Without what Excel and typing change: case, spaces, and a number's leading zeros."""
    name = "".join(name.casefold().split())
    return re.sub(r"^0*(\d+?)(\.0+)?$", r"\1", name)


def places_of(columns: DrawColumns, ids: list[str], rows: np.ndarray) -> Places:
    """For each of these ids, where its row of the columns lies."""
    xyz = columns.xyz[rows].tolist()
    return {name: at for name, at, row in zip(ids, xyz, rows, strict=True) if name and row >= 0}


def placed_at(draws: Draws, places: Places) -> Draws:
    """Where ids have been given out anew, the `places` that they once stood for decide."""
    known, xyz = np.isin(draws.ids, list(places)), draws.xyz.copy()
    xyz[known] = np.reshape([places[name] for name in draws.ids[known]], (-1, 3))
    return replace(draws, ids=np.where(known, "", draws.ids), xyz=xyz)


def located(columns: DrawColumns, entries: Entries) -> Match:
    """The caller says which unknown entries matter."""
    ids, names = columns.ids.tolist(), entries.ids.tolist()
    exact, alike = {name: at for at, name in enumerate(ids)}, Counter(map(_plain, ids))
    loose = {_plain(name): at for at, name in enumerate(ids) if alike[_plain(name)] == 1}
    row = np.array([exact.get(name, loose.get(_plain(name), -1)) for name in names])
    by_id, placed = row >= 0, np.isfinite(entries.xyz[:, :2]).all(axis=1)
    notes, doubts = [f"{counted(len(set(row[by_id])), 'drawpoint')} matched by id."], []
    if placed.any():
        reach = SAME_PLACE * columns.spacing
        off = np.hypot(*(entries.xyz[:, :2] - columns.xy[row]).T) * by_id
        far = off > reach
        if 2 * (_nearest(columns, entries.xyz[far], reach) >= 0).sum() > max(by_id.sum(), 3):
            raise InputError(
                "Most of the file's ids belong to other places in the draw columns, so the two are "
                "numbered differently. Match by position (--columns.id=none), or else by id alone "
                "(--columns.x=none)."
            )
        if far.any():
            doubts.append(
                f"The file has {counted(int(far.sum()), 'drawpoint')} up to {off[far].max():,.0f} "
                f"m from the draw column of the same id: {listing(entries.ids[far].tolist())}. The "
                "id counts. If the numbering differs, match by position (--columns.id=none)."
            )
        row[~by_id & placed] = _nearest(columns, entries.xyz[~by_id & placed], reach)
        if len(found := np.unique(row[~by_id & (row >= 0)])):
            notes = notes * bool(by_id.any())
            notes.append(
                f"{counted(len(found), 'drawpoint')} matched by position, within {reach:.3g} m."
            )
    return Match(row, "", notes, doubts)


def match(columns: DrawColumns, draws: Draws) -> Match:
    row, _, notes, doubts = located(columns, draws)
    owners = np.unique(np.c_[row, np.unique(draws.ids, return_inverse=True)[1]][row >= 0], axis=0)
    if len(shared := np.unique(owners[1:, 0][np.diff(owners[:, 0]) == 0])):
        doubts.append(
            "Several ids of the file match the same draw column, and their tonnes are added up: "
            f"{listing(columns.ids[shared].tolist())}."
        )
    drawn = draws.tonnes.sum(axis=1)
    if idle := int(((row < 0) & (drawn == 0)).sum()):
        notes.append(f"Left out: {counted(idle, 'unknown drawpoint')} without any draw.")
    lost = np.flatnonzero((row < 0) & (drawn > 0))
    return Match(row, unknown(columns, draws, lost, mass(float(drawn[lost].sum()))), notes, doubts)


def stray_places(columns: DrawColumns, draws: Draws, known: Places) -> np.ndarray:
    """The x, y and z of the entries that drew and match no column, as far as they can be placed.

    `known` gives the positions in plan of ids that the columns lack.
    """
    lost = (match(columns, draws).row < 0) & (draws.tonnes.sum(axis=1) > 0)
    named = {name: [*known[name], np.nan] for name in draws.ids[lost].tolist() if name in known}
    xyz = placed_at(draws, named).xyz
    return xyz[lost & np.isfinite(xyz[:, :2]).all(axis=1)]


def rows_near(columns: DrawColumns, xyz: np.ndarray) -> np.ndarray:
    """For each place, the row of the columns that stands there, or −1."""
    return _nearest(columns, xyz, SAME_PLACE * columns.spacing)


def _nearest(columns: DrawColumns, xyz: np.ndarray, reach: float) -> np.ndarray:
    """Where lifts share a position, the elevation decides. Without one there is no match."""
    distance, row = KDTree(columns.xy).query(xyz[:, :2], [1, 2, 3, 4], distance_upper_bound=reach)
    near = np.isfinite(distance)
    row = np.where(near, row, 0)
    stacked = (near & (columns.layer[row] != columns.layer[row[:, :1]])).any(axis=1)
    pick, known = np.zeros(len(xyz), np.int64), near[:, 0] & ~stacked
    if columns.undercut is not None:
        apart = np.where(near, np.abs(columns.undercut[row] - xyz[:, 2:]), np.inf)
        pick = np.nan_to_num(apart, nan=np.inf).argmin(axis=1) * stacked
        known |= stacked & np.isfinite(xyz[:, 2])
    return np.where(known, row[np.arange(len(xyz)), pick], -1)


def unknown(columns: DrawColumns, entries: Entries, lost: np.ndarray, having: str) -> str:
    """Names the `lost` entries, and says what they are `having`."""
    if not len(lost):
        return ""
    names = [
        f"'{name}' (row {line})" if name else f"at {x:.1f}, {y:.1f} (row {line})"
        for name, (x, y, _), line in zip(
            entries.ids[lost], entries.xyz[lost], entries.lines[lost], strict=True
        )
    ]
    text = f"{counted(len(lost), 'unknown drawpoint')} with {having}: {listing(names)}."
    if 2 * len(lost) > len(entries.ids):
        text += f" The draw columns have ids such as '{columns.ids[0]}', at {columns.x[0]:.1f}, "
        text += f"{columns.y[0]:.1f} m."
    return text
