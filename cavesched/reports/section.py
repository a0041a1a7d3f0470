"""A vertical section: the drawpoints whose ground a straight line crosses, and their draw."""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
import shapely

from cavesched.mine.columns import DrawColumns
from cavesched.reports.contents import ReportedMetal, height_drawn
from cavesched.scheduling.schedule import Schedule

HEIGHT, SHUT_OFF = "Height above the undercut (m)", "Shut-off"
_TALLEST = 3.5  # times the room's height, if the full width were used
FAINT = 0.33  # the opacity of rock that is not drawn
_STRETCHES = (1, 0.5, 0.2, 0.1, 0.05, 2, 5, 10, 20, 50)  # of the vertical scale, the best first


@dataclass(frozen=True, eq=False)
class Section:
    """`rows` are the drawpoints, lift by lift in order along the line, from `near` to `far` on it.

    `undercut` holds their elevations, if the data gives them. `traces` are the line's ends in plan
    for each lift, with one of that lift's rows.
    """

    bearing: float
    rows: np.ndarray
    near: np.ndarray
    far: np.ndarray
    undercut: np.ndarray | None
    traces: list[tuple[np.ndarray, int]]

    @property
    def base(self) -> np.ndarray:
        return np.zeros(len(self.rows)) if self.undercut is None else self.undercut

    @property
    def middle(self) -> np.ndarray:
        return (self.near + self.far) / 2

    @property
    def along_title(self) -> str:
        return f"Distance along the section, towards {self.bearing:.0f}° (m)"

    @property
    def up_title(self) -> str:
        return HEIGHT if self.undercut is None else "Elevation (m)"


class Window(NamedTuple):
    """`length` metres from `low` to `high`, on `width` × `height` pixels, heights `stretched`."""

    length: float
    low: float
    high: float
    width: float
    height: float
    stretched: float

    @classmethod
    def around(
        cls, cut: Section, tops: np.ndarray, width: float, height: float, tallest: float = _TALLEST
    ) -> "Window":
        """Within this room. Slopes are true, unless the section would be too tall or too thin."""
        length, low = float(cut.far.max()), float(cut.base.min())
        tall = 1.04 * (float(tops.max()) - low)
        filled = tall / length * width / height  # of the height, with the full width in use
        fitting = (e for e in _STRETCHES if 0.4 <= e * filled <= (tallest if e == 1 else _TALLEST))
        stretched = next(fitting, _STRETCHES[-1] if filled < 1 else min(_STRETCHES))
        pixels = min(width / length, height / (stretched * tall))
        return cls(length, low, low + tall, pixels * length, pixels * stretched * tall, stretched)

    @property
    def note(self) -> str:
        if self.stretched == 1:
            return "Heights and distances to one scale"
        looks = "steeper" if self.stretched > 1 else "flatter"
        return f"Vertical scale × {self.stretched:g}: slopes look {looks}"


def _axes(bearing: float) -> tuple[np.ndarray, np.ndarray]:
    """Along the line, and to its right."""
    east, north = np.sin(np.radians(bearing)), np.cos(np.radians(bearing))
    return np.array([east, north]), np.array([north, -east])


def offsets(xy: np.ndarray, bearing: float) -> np.ndarray:
    """How far each drawpoint lies to the right of a line through their centre."""
    return (xy - xy.mean(axis=0)) @ _axes(bearing)[1]


def section(
    columns: DrawColumns, bearing: float, offset: float = 0.0, among: np.ndarray | None = None
) -> Section:
    """The line towards `bearing` through the drawpoint that is nearest to this offset.

    The offset is among the rows `among`, such as one sector's. The line cuts the other sectors too,
    and the other lifts if their elevations are known.
    """
    among = np.arange(len(columns)) if among is None else among
    forward = _axes(bearing)[0]
    origin = columns.xy[among[np.abs(offsets(columns.xy[among], bearing) - offset).argmin()]]
    reach = 2 * float(np.ptp(columns.xy, axis=0).sum()) + 1_000
    line = shapely.LineString([origin - reach * forward, origin + reach * forward])
    placed = (columns.layer == columns.layer[among[0]]) | (columns.undercut is not None)
    rows = np.flatnonzero(placed & shapely.intersects(columns.cells, line))
    points, cell = shapely.get_coordinates(
        shapely.intersection(columns.cells[rows], line), return_index=True
    )
    near, far, along = (
        np.full(len(rows), np.inf),
        np.full(len(rows), -np.inf),
        (points - origin) @ forward,
    )
    np.minimum.at(near, cell, along)
    np.maximum.at(far, cell, along)
    kept = np.flatnonzero(far - near > 0.05)  # not those that it touches at a corner
    kept = kept[np.lexsort((near[kept], columns.layer[rows[kept]]))]
    # Along an edge it meets the cells on both sides, of which one will do.
    repeats = (near + far)[kept[1:]] / 2 < far[kept[:-1]]
    kept = kept[np.r_[True, ~repeats | (np.diff(columns.layer[rows[kept]]) > 0)]]
    rows, near, far, layer = rows[kept], near[kept], far[kept], columns.layer[rows[kept]]
    traces = [
        (origin + np.outer([near[own].min(), far[own].max()], forward), int(rows[own][0]))
        for own in (layer == each for each in np.unique(layer))
    ]
    undercut = None if columns.undercut is None else columns.undercut[rows]
    return Section(bearing % 360, rows, near - near.min(), far - near.min(), undercut, traces)


@dataclass(frozen=True, eq=False)
class SectionView:
    """`rock` has a row for the drawn part of each slice, and one for the rest.

    The drawpoints stand at the levels `before` and `now` on either side of the `period`, and at
    `last` in the end. The colours `span` these grades.
    """

    cut: Section
    period: int
    rock: dict[str, np.ndarray]
    before: np.ndarray
    now: np.ndarray
    last: np.ndarray
    grade_title: str
    span: tuple[float, float]

    @classmethod
    def of(
        cls, schedule: Schedule, cut: Section, metal: ReportedMetal, period: int
    ) -> "SectionView":
        slices, grades = metal.slices, metal.by_slice
        assert slices is not None and grades is not None
        before, now, last = (
            height_drawn(schedule, t)[cut.rows] for t in (period - 1, period, None)
        )
        row, level = np.tile(np.nonzero(slices.real[cut.rows]), 2)
        at, drawn = (cut.rows[row], level), np.arange(len(row)) < len(row) / 2
        low = np.where(drawn, slices.bottom[at], np.maximum(slices.bottom[at], now[row]))
        high = np.where(drawn, np.minimum(slices.top[at], now[row]), slices.top[at])
        rock = {"id": schedule.columns.ids[at[0]], "near": cut.near[row], "far": cut.far[row]}
        rock |= {"low": cut.base[row] + low, "high": cut.base[row] + high}
        rock |= {"grade": grades[at], "drawn": drawn}
        rock = {key: each[high - low > 0.01] for key, each in rock.items()}
        least, most = np.quantile(grades[slices.real], [0, 0.995]).tolist()
        before, now, last = (cut.base + each for each in (before, now, last))
        return cls(cut, period, rock, before, now, last, metal.grade_title, (least, most))

    @property
    def title(self) -> str:
        return f"Section at the end of period {self.period}"

    @property
    def band(self) -> str:
        return f"Drawn in period {self.period}"
