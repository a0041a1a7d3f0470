"""Adjacency lists as two arrays: the partners of i are `partners[first[i]:first[i + 1]]`."""

import numpy as np


def lists(pairs: np.ndarray, count: int) -> tuple[np.ndarray, np.ndarray]:
    """`first` and `partners`, from (i, partner) pairs."""
    first = np.r_[0, np.cumsum(np.bincount(pairs[:, 0], minlength=count))]
    return first, np.ascontiguousarray(pairs[np.argsort(pairs[:, 0], kind="stable"), 1])


def expanded(first: np.ndarray, owners: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each index into `owners` once for every entry in that owner's list, and those entries."""
    degree = first[owners + 1] - first[owners]
    index = np.repeat(np.arange(len(owners)), degree)
    within = np.arange(len(index)) - np.repeat(np.cumsum(degree) - degree, degree)
    return index, first[owners[index]] + within
