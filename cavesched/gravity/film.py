"""A section through the moving rock. Each pixel is followed back to where its rock began."""

import math
from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from cavesched.gravity.painting import Painter
from cavesched.gravity.setup import FlowSetup
from cavesched.gravity.undercuts import UndercutGrid, row_step
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.reports.section import Section, Window, offsets, section
from cavesched.scheduling.draws import mine_life
from cavesched.scheduling.flow_study import Film, Theme

_ROOM = 1200, 490  # pixels
_PIXELS = 7_000_000  # in all frames
_FRAMES, _MOST_STEPS = 48, 12  # in all, and within one period
_HEADROOM = 1.08  # of the tallest column
_TALLEST = 1.6  # times the room: a section that is taller than this at full width is flattened


class SectionLine(NamedTuple):
    """Towards a bearing, and so many metres to the right of the drawpoints' centre."""

    bearing: float
    offset: float


def row_bearings(columns: DrawColumns) -> list[float]:
    """Along the rows of drawpoints and across them. Only such a section meets their openings."""
    east, north = row_step(columns.xy[columns.layer == 0], columns.spacing)
    bearing = round(math.degrees(math.atan2(east, north)), 3)
    return sorted((bearing + turn) % 180 for turn in (0, 90))


def busiest_line(columns: DrawColumns, tonnes: np.ndarray, bearing: float) -> SectionLine:
    """The row of drawpoints that gives the most. One that cuts every lift comes first."""
    beside = offsets(columns.xy, bearing)
    row = ((beside - beside.min()) / columns.spacing * 2).round().astype(int)
    given = [np.bincount(row, tonnes * (columns.layer == e)) for e in np.unique(columns.layer)]
    best = np.flatnonzero(row == np.sqrt(given).sum(axis=0).argmax())
    return SectionLine(bearing, float(beside[best[tonnes[best].argmax()]]))


def frame_times(periods: int) -> np.ndarray:
    """Several to a period where there are few periods, and fewer where there are many."""
    if periods <= _FRAMES:
        steps = min(_FRAMES // periods, _MOST_STEPS)
        return np.arange(periods * steps + 1) / steps
    return np.r_[np.arange(0, periods, math.ceil(periods / _FRAMES)), periods].astype(float)


def filmed(
    setup: FlowSetup,
    tonnes: np.ndarray,
    volumes: np.ndarray,
    line: SectionLine,
    pool: Executor,
    progress: OnProgress = quietly,
) -> Film:
    """Of the replay in which these `tonnes` took these `volumes`."""
    columns, times = setup.standing.columns, frame_times(mine_life(tonnes))
    cut, start, forward = _placed(columns, line)
    tops = cut.base + _HEADROOM * setup.standing.tops[cut.rows]
    window = Window.around(cut, tops, *_ROOM, _TALLEST)
    scale = min(math.sqrt(_PIXELS / (len(times) * window.width * window.height)), 1)
    wide, tall = (math.ceil(scale * each) for each in (window.width, window.height))
    along, up = np.meshgrid((np.arange(wide) + 0.5) / wide, (np.arange(tall) + 0.5) / tall)
    elevations = window.high - up.ravel() * (window.high - window.low)
    xy = start + np.outer(along.ravel() * window.length, forward)
    pixels = (np.c_[xy, elevations] - columns.xyz[0]).astype(np.float32)
    stacks = [each for each in setup.stacks if any(np.isin(e.rows, cut.rows).any() for e in each)]
    origins = np.tile(pixels, (len(times), 1, 1))
    for stack in stacks:
        _trace_back(setup, stack, origins, times, tonnes, volumes, pool, progress)
    progress(1, "Painting the section")
    undercuts = [each for stack in stacks for each in stack]
    painter = Painter(setup.standing, undercuts, tonnes, cut, pixels, (tall, wide))
    frames = list(pool.map(painter.frame, origins, times))
    themes: tuple[Theme, ...] = ("grade", "level")
    return Film(
        *line,
        window.length,
        window.low,
        window.high,
        window.stretched,
        cut.rows.tolist(),
        (columns.xy[cut.rows] - start) @ forward,
        cut.base,
        times,
        {theme: [each[theme] for each in frames] for theme in themes},
        painter.spans,
    )


def _placed(columns: DrawColumns, line: SectionLine) -> tuple[Section, np.ndarray, np.ndarray]:
    """The section, where it starts in plan, and the way that it runs."""
    cut = section(columns, *line)
    forward = np.array([np.sin(np.radians(cut.bearing)), np.cos(np.radians(cut.bearing))])
    starts = np.array([ends[0] for ends, _ in cut.traces])
    return cut, starts[(starts @ forward).argmin()], forward


def _trace_back(
    setup: FlowSetup,
    stack: list[UndercutGrid],
    origins: np.ndarray,
    times: np.ndarray,
    tonnes: np.ndarray,
    volumes: np.ndarray,
    pool: Executor,
    progress: OnProgress,
) -> None:
    """Take each frame's places, frames × pixels × 3, back from its time to the start."""
    flows, last = setup.speeds(stack, pool), int(times[-1])
    for t in reversed(range(last)):
        progress(1 - (t + 1) / last, "Drawing the section")
        within = np.flatnonzero((times > t) & (times < t + 1))
        later = origins[np.searchsorted(times, t + 1) :].reshape(-1, 3)
        for speeds in reversed(flows):
            if tonnes[speeds.undercut.rows, t].any():
                speeds.draw(volumes[:, t], tonnes[:, : t + 1].sum(axis=1) > 0)
                speeds.carry(later, -1.0)
                for frame in within:
                    speeds.carry(origins[frame], float(t - times[frame]))
