"""A plan replayed period by period."""

from concurrent.futures import Executor
from typing import NamedTuple

import numpy as np

from cavesched.gravity.drawing import Drawing
from cavesched.gravity.markers import seeded
from cavesched.gravity.setup import FlowSetup
from cavesched.gravity.tally import Tally
from cavesched.inputs.options import OnProgress, quietly


class Replay(NamedTuple):
    """`volumes` is the m³ that passed each opening, by period. There were so many `markers`."""

    tally: Tally
    volumes: np.ndarray
    markers: int


def replay(
    setup: FlowSetup, tonnes: np.ndarray, pool: Executor, progress: OnProgress = quietly
) -> Replay:
    """`tonnes` is drawpoints × periods. Ground is undercut from its first draw on.

    Within a period, a higher lift draws before a lower one.
    """
    tally, volumes, count = Tally(setup.standing, tonnes), np.zeros(tonnes.shape), 0
    heights = np.diff(setup.standing.heights(tonnes.cumsum(axis=1)), prepend=0)
    is_undercut, done = tonnes.cumsum(axis=1) > 0, 0
    steps = sum(tonnes[e.rows].any(axis=0).sum() for stack in setup.stacks for e in stack)
    for stack in setup.stacks:
        progress(done / steps, "Placing the markers")
        markers = seeded(setup, stack, pool)
        drawings = [Drawing(setup, each, markers, pool) for each in setup.speeds(stack, pool)]
        count += len(markers.source)
        for t, wanted in enumerate(tonnes.T):
            for undercut, drawing in zip(stack, drawings, strict=True):
                if wanted[undercut.rows].any():
                    progress(done / steps, f"Drawing period {t + 1}")
                    own = drawing.volumes(heights[:, t], wanted)
                    tally.add(t, drawing.draw(wanted, own, is_undercut[:, t]), markers)
                    volumes[:, t], done = volumes[:, t] + own, done + 1
    return Replay(tally, volumes, count)
