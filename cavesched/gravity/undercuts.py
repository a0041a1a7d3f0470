"""The undercuts of a mine, each as a grid of cells in plan.

Rock moves sideways only within one undercut. Positions are measured from the first drawpoint, so
that single precision holds them to a millimetre.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
import shapely
from scipy.spatial import KDTree

from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.gravity.kernels import Frame
from cavesched.mine import geometry, outlines
from cavesched.mine.columns import DrawColumns

NOBODY = -1
_STEP = 0.5  # of the spacing: neighbours whose elevations differ by more are on two undercuts


@dataclass(frozen=True, eq=False)
class UndercutGrid:
    """Joined ground at about one elevation. `rows` are its drawpoints among the mine's.

    `owner` gives each cell's drawpoint as a row of the mine, or NOBODY. `places` is the x, y and z
    of all the mine's drawpoints.
    """

    rows: np.ndarray
    frame: Frame
    owner: np.ndarray
    places: np.ndarray

    @cached_property
    def cells(self) -> np.ndarray:
        """Those that have an owner."""
        return np.flatnonzero(self.owner != NOBODY)

    @cached_property
    def floor(self) -> np.ndarray:
        """Each cell's elevation."""
        return np.where(self.owner != NOBODY, self.places[self.owner, 2], 0).astype(np.float32)

    @property
    def cell_area(self) -> float:
        return self.frame.along * self.frame.across

    @cached_property
    def areas(self) -> np.ndarray:
        """Of the cells of each of the mine's drawpoints."""
        return self.cell_area * np.bincount(self.owner[self.cells], minlength=len(self.places))

    def cell_at(self, xy: np.ndarray) -> np.ndarray:
        """A place off the grid gets a cell of its border, which has no owner."""
        frame = self.frame
        u, v = _in_frame(frame, xy)
        column = (u / frame.along).clip(0, frame.columns - 1).astype(np.int64)
        return (v / frame.across).clip(0, frame.rows - 1).astype(np.int64) * frame.columns + column

    def owner_under(self, places: np.ndarray) -> np.ndarray:
        """The drawpoint over which each x, y, z stands, or NOBODY."""
        cell = self.cell_at(places)
        return np.where(places[:, 2] >= self.floor[cell], self.owner[cell], NOBODY)

    def offsets(self, cells: np.ndarray) -> np.ndarray:
        """How far these cells' centres lie from their drawpoints: along the rows, and across."""
        frame = self.frame
        u, v = _in_frame(frame, self.places[self.owner[cells]])
        row, column = np.divmod(cells, frame.columns)
        return np.abs([(column + 0.5) * frame.along - u, (row + 0.5) * frame.across - v])

    def openings(self, width: float) -> np.ndarray:
        """For each of the `cells`, its share of its drawpoint's opening."""
        sizes = np.array([[self.frame.along], [self.frame.across]])
        beyond = self.offsets(self.cells) / sizes - _on_cells(width / 2 / sizes)
        inside = (0.5 - beyond).clip(0, 1).prod(axis=0)
        inside += 1e-12  # a drawpoint at the very edge of its ground still draws
        owner = self.owner[self.cells]
        return inside / np.bincount(owner, inside)[owner]


def _on_cells(half: np.ndarray) -> np.ndarray:
    """Half an opening's width, in cells, less what a partly covered cell would add to it.

    Such a cell draws over all of its width. With this half width, the draw has the variance of
    the true opening, so the ore left beside it depends little on the cell size.
    """
    whole = np.floor(half)
    matched = whole + whole * (half**2 - whole**2) / (3 * whole**2 + 3 * whole + 1 - half**2)
    return np.where(whole > 0, matched, half)


def _in_frame(frame: Frame, xy: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    east, north = xy[:, 0] - frame.x, xy[:, 1] - frame.y
    return east * frame.cos + north * frame.sin, north * frame.cos - east * frame.sin


def in_plan(frame: Frame, column: np.ndarray, row: np.ndarray) -> np.ndarray:
    """The x and y of places that are counted in cells."""
    u, v = column * frame.along, row * frame.across
    return np.c_[frame.x + u * frame.cos - v * frame.sin, frame.y + u * frame.sin + v * frame.cos]


def local_places(columns: DrawColumns) -> np.ndarray:
    return columns.xyz - columns.xyz[0]


def joined_ground(columns: DrawColumns) -> list[np.ndarray]:
    """The rows of each undercut, from the highest to the lowest."""
    z = columns.xyz[:, 2]
    a, b = (pairs := geometry.neighbour_pairs(columns.xy, 1.5 * columns.spacing)).T
    joins = (columns.layer[a] == columns.layer[b]) & (abs(z[a] - z[b]) <= _STEP * columns.spacing)
    part = geometry.parts(len(columns), pairs[joins])
    groups = [np.flatnonzero(part == each) for each in range(part.max() + 1)]
    return sorted(groups, key=lambda rows: -z[rows].mean())


def row_step(xy: np.ndarray, spacing: float) -> np.ndarray:
    """The usual way from a drawpoint to its nearest neighbour."""
    if len(xy) < 2:
        return np.array([spacing, 0.0])
    steps = xy[KDTree(xy).query(xy, [2])[1][:, 0]] - xy
    angle = np.degrees(np.arctan2(steps[:, 1], steps[:, 0])).round().astype(int) % 90
    steps = steps[angle == np.bincount(angle).argmax()]
    return steps[np.argsort(np.hypot(*steps.T), kind="stable")[len(steps) // 2]]


def frame_over(columns: DrawColumns, rows: np.ndarray, size: float) -> Frame:
    """Cells of this size or a little less, in step with the layout if that is regular."""
    origin = columns.xy[rows[0]] - columns.xy[0]
    pitch = float(np.hypot(*(step := row_step(columns.xy[rows], columns.spacing))))
    pitches = np.array([pitch, np.median(shapely.area(columns.cells[rows])) / pitch])
    sizes = pitches / (2 * np.ceil(pitches / (2.1 * size)))
    sizes = np.where(sizes > 0.5 * size, sizes, size)
    (x, y), (cos, sin), (along, across) = np.array([origin, step / pitch, sizes]).tolist()
    frame = Frame(x, y, cos, sin, along, across, 0, 0)
    corners = shapely.get_coordinates(columns.cells[rows]) - columns.xy[0]
    spans = np.column_stack(_in_frame(frame, corners)) / sizes
    low = np.floor(spans.min(axis=0) + 0.01) - 1
    count = (np.ceil(spans.max(axis=0) - 0.01) + 1 - low).astype(int).tolist()
    x, y = in_plan(frame, low[:1], low[1:])[0].tolist()
    return frame._replace(x=x, y=y, columns=count[0], rows=count[1])


def undercut_on(frame: Frame, columns: DrawColumns, rows: np.ndarray) -> UndercutGrid:
    places, owner = local_places(columns), np.full(frame.rows * frame.columns, NOBODY, np.int32)
    row, column = np.divmod(np.arange(len(owner)), frame.columns)
    centres = in_plan(frame, column + 0.5, row + 0.5)
    shapely.prepare(ground := outlines.outline(columns.cells[rows]))
    inside = shapely.contains_xy(ground, *(centres + columns.xy[0]).T)
    owner[inside] = rows[KDTree(places[rows, :2]).query(centres[inside])[1]]
    undercut = UndercutGrid(rows, frame, owner, places)
    if len(bare := rows[undercut.areas[rows] == 0]):
        raise InputError(
            Message(
                f"The ground of drawpoint {columns.ids[bare[0]]} is narrower than a cell of the "
                "flow. Check its position, or lower ",
                Key("flow.cell_size"),
                ".",
            )
        )
    return undercut


def stacked(columns: DrawColumns, groups: list[np.ndarray]) -> list[list[int]]:
    """Which of these undercuts share their rock, as lifts do. Each list begins with its highest."""
    group = np.empty(len(columns), np.int64)
    group[np.concatenate(groups)] = np.repeat(np.arange(len(groups)), list(map(len, groups)))
    part = geometry.parts(len(groups), group[columns.stacked_pairs])
    return [np.flatnonzero(part == each).tolist() for each in range(part.max() + 1)]
