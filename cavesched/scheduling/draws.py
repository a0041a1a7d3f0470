"""What follows from a draw: an array of tonnes, units × periods."""

import numpy as np


def mine_life(draw: np.ndarray) -> int:
    """The periods up to the last with a draw."""
    return int(np.flatnonzero(np.r_[True, draw.any(axis=0)])[-1])


def openings(draw: np.ndarray) -> np.ndarray:
    """True where a unit draws for the first time."""
    active = draw > 0
    return active & (np.arange(draw.shape[1]) == active.argmax(axis=1)[:, None])


def spans(draw: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each unit's start period, counted from 0, and life. A unit never opened starts at the end."""
    life = (draw > 0).sum(axis=1)
    return np.where(life > 0, (draw > 0).argmax(axis=1), draw.shape[1]), life


def in_full_draw(draw: np.ndarray) -> np.ndarray:
    """True where a unit draws, not for the first time, and goes on in the next period."""
    active, full = draw > 0, np.zeros(draw.shape, bool)
    full[:, :-1] = active[:, :-1] & active[:, 1:]
    return full & ~openings(draw)
