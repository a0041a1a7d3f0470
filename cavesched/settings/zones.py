"""The names that a planner's lines and polygons give to drawpoints."""

from collections.abc import Sequence

import numpy as np

from cavesched.common.errors import InputError
from cavesched.mine.columns import DrawColumns
from cavesched.settings.sectors import Zone

REST = "Rest"  # the ground that no zone takes, in a column that the data lacks


def zoned(columns: DrawColumns, zones: Sequence[Zone]) -> dict[str, np.ndarray]:
    """The data's text columns, with each zone applied in turn.

    A result's own data has the zones' names already, so there a zone may find nothing to take.
    """
    labels, rest = dict(columns.labels), np.full(len(columns), REST)
    applied = {each.column for each in zones if each.name in columns.labels.get(each.column, ())}
    for number, zone in enumerate(zones, 1):
        taken = inside(zone, columns.xy)
        if zone.within is not None:
            taken &= labels.get(zone.of or zone.column, rest) == zone.within
        if not (taken.any() or zone.column in applied):
            part = f" of '{zone.within}'" * (zone.within not in (None, REST))
            raise InputError(
                f"Zone {number}, '{zone.name}', holds no drawpoint{part}. Move it over the "
                "footprint, or remove it."
            )
        labels[zone.column] = np.where(taken, zone.name, labels.get(zone.column, rest))
    return labels


def inside(zone: Zone, xy: np.ndarray) -> np.ndarray:
    """A drawpoint on the line, or on the polygon's edge, is inside."""
    taken = np.ones(len(xy), bool)
    if zone.line:
        start, end = np.array(zone.line)
        east, north = (end - start) / np.linalg.norm(end - start)
        taken &= (xy - start) @ [-north, east] >= -1e-6
    if zone.polygon:
        import shapely

        if not (shape := shapely.Polygon(zone.polygon)).is_valid:
            raise InputError(
                f"The polygon of '{zone.name}' crosses itself. List its corners in order."
            )
        taken &= shapely.intersects_xy(shape, *xy.T)
    return taken
