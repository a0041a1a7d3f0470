"""Sums within runs of equal labels."""

import numpy as np


def running(amounts: np.ndarray, unit: np.ndarray) -> np.ndarray:
    """Running totals within each unit. One long sum would lose a small unit beside a large one."""
    parts = np.split(amounts, np.flatnonzero(np.diff(unit)) + 1)
    return np.concatenate([part.cumsum(axis=0) for part in parts])
