"""A vertical section: the drawpoints whose ground a straight line crosses, and their draw."""

from dataclasses import dataclass

import numpy as np
import shapely

from cavesched.mine.columns import DrawColumns
from cavesched.reports.contents import ReportedMetal, height_drawn
from cavesched.scheduling.schedule import Schedule

HEIGHT, SHUT_OFF = "Height above the undercut (m)", "Shut-off"
FAINT = 0.33  # the opacity of rock that is not drawn


@dataclass(frozen=True, eq=False)
class Section:
    """`rows` are the drawpoints in order along the line, each from `near` to `far` metres on it."""

    bearing: float
    rows: np.ndarray
    near: np.ndarray
    far: np.ndarray
    ends: np.ndarray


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

    `among` are the rows of one sector.
    """
    among = np.arange(len(columns)) if among is None else among
    forward = _axes(bearing)[0]
    origin = columns.xy[among[np.abs(offsets(columns.xy[among], bearing) - offset).argmin()]]
    reach = 2 * float(np.ptp(columns.xy, axis=0).sum()) + 1_000
    line = shapely.LineString([origin - reach * forward, origin + reach * forward])
    rows = among[shapely.intersects(columns.cells[among], line)]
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
    kept = kept[np.argsort(near[kept])]
    start, end = near[kept].min(), far[kept].max()
    ends = origin + np.outer([start, end], forward)
    return Section(bearing % 360, rows[kept], near[kept] - start, far[kept] - start, ends)


@dataclass(frozen=True, eq=False)
class SectionView:
    """`rock` has a row for the drawn part of each slice, and one for the rest.

    The drawpoints stand at the heights `before` and `now` on either side of the `period`, and at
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
        rock |= {"low": low, "high": high, "grade": grades[at], "drawn": drawn}
        rock = {key: each[high - low > 0.01] for key, each in rock.items()}
        least, most = np.quantile(grades[slices.real], [0, 0.995]).tolist()
        return cls(cut, period, rock, before, now, last, metal.grade_title, (least, most))

    @property
    def title(self) -> str:
        return f"Section at the end of period {self.period}"

    @property
    def axis(self) -> str:
        return f"Distance along the section, towards {self.cut.bearing:.0f}° (m)"

    @property
    def band(self) -> str:
        return f"Drawn in period {self.period}"
