"""Maximum closure by Hochbaum's pseudoflow algorithm, restarted from its last forest.

A closure is a set of nodes that holds everything its members need. Nodes are grouped in trees
whose edges are such needs; weight flows along a need, from the node that has it to the node that
it needs, and gathers at the root. A tree with a positive excess looks for a need in a tree with
a lower label, hangs itself there and pushes its excess towards that root, splitting wherever an
edge would have to carry a negative flow. Trees that can reach no deficit form the closure.

Whatever the flows, no closure is worth more than the sum of the positive excesses, so that sum
is a bound by construction. Between two calls the weights change little, and reusing the forest
makes this many times faster than a general maximum flow started afresh.
"""

from typing import Any

import numpy as np

from cavesched.scheduling.auto.runtime.kernel import helper, kernel

# Numba's int() keeps the forest's 32 bits, and mixed widths would compile each helper twice.
_wide: Any = np.int64

# The columns of the forest. NEEDS_PARENT is 0 where it is the parent that needs the node.
PARENT, NEEDS_PARENT, CHILD, SIBLING, BEFORE, LABEL, SCAN, ARC, QUEUED = range(9)


class Closure:
    """Node v needs the nodes `needs[first[v]:first[v + 1]]`."""

    def __init__(self, first: np.ndarray, needs: np.ndarray) -> None:
        self.first, self.needs = first, needs
        count = len(first) - 1
        self._forest = np.full((count, 9), -1, np.int32)
        self._labels = np.empty((2, count + 3), np.int32)
        self._mass = np.empty(count)
        self.steps = 0

    def solve(self, weight: np.ndarray) -> tuple[np.ndarray, float]:
        """The closure of greatest weight, as a mask, and a bound on that weight."""
        self._mass[:] = weight
        self.steps = _pseudoflow(self.first, self.needs, self._forest, self._mass, self._labels)
        roots = self._forest[:, PARENT] < 0
        bound = float(np.maximum(self._mass, 0.0).sum(where=roots))
        return self._forest[:, LABEL] > len(weight) + 1, bound


@helper
def _attach(forest: np.ndarray, node: int, parent: int) -> None:
    sibling = forest[parent, CHILD]
    forest[node, PARENT], forest[node, SIBLING], forest[node, BEFORE] = parent, sibling, -1
    forest[parent, CHILD] = node
    if sibling >= 0:
        forest[sibling, BEFORE] = node


@helper
def _detach(forest: np.ndarray, node: int) -> None:
    before, after = forest[node, BEFORE], forest[node, SIBLING]
    if before >= 0:
        forest[before, SIBLING] = after
    else:
        forest[forest[node, PARENT], CHILD] = after
    if after >= 0:
        forest[after, BEFORE] = before
    forest[node, PARENT] = -1


@helper
def _queue(forest: np.ndarray, labels: np.ndarray, root: int) -> int:
    """File a root with an excess under its label, which is at least 1. Returns the label."""
    if forest[root, LABEL] == 0:
        forest[root, LABEL] = 1
        labels[0, 0] -= 1
        labels[0, 1] += 1
    label = forest[root, LABEL]
    forest[root, QUEUED], labels[1, label] = labels[1, label], root
    return label


@helper
def _renew(first: np.ndarray, forest: np.ndarray, mass: np.ndarray, labels: np.ndarray) -> None:
    """Gather the new weights leaves first, cutting each edge whose flow would be negative.

    Afterwards `mass` is a root's excess, or what another node sends to its parent.
    Row 0 of `labels` counts the nodes with each label; row 1 heads each label's queue.
    """
    count = len(mass)
    for label in range(count + 3):
        labels[0, label], labels[1, label] = 0, -1
    for node in range(count):
        forest[node, SCAN], forest[node, ARC] = 0, first[node]
    for node in range(count):
        if forest[node, PARENT] >= 0:
            forest[forest[node, PARENT], SCAN] += 1
    for leaf in range(count):
        node = leaf
        while node >= 0 and forest[node, SCAN] == 0:
            forest[node, SCAN] = -1
            parent = _wide(forest[node, PARENT])
            if parent >= 0:
                forest[parent, SCAN] -= 1
                if (mass[node] > 0) == (forest[node, NEEDS_PARENT] == 1):
                    mass[parent] += mass[node]
                else:
                    _detach(forest, node)
            node = parent
    for node in range(count):
        root = forest[node, PARENT] < 0
        forest[node, LABEL] = 0 if root else 1
        labels[0, forest[node, LABEL]] += 1
        if root and mass[node] > 0:
            _queue(forest, labels, node)


@helper
def _merge(
    forest: np.ndarray, mass: np.ndarray, labels: np.ndarray, root: int, node: int, needed: int
) -> int:
    """Hang `root`'s tree from `needed` by `node`, and push its excess. Returns the top label."""
    excess = mass[root]
    parent, needs_parent, sent = needed, _wide(1), 0.0
    while node >= 0:
        above, was_needing, was_sent = forest[node, PARENT], forest[node, NEEDS_PARENT], mass[node]
        if above >= 0:
            _detach(forest, node)
        _attach(forest, node, parent)
        forest[node, NEEDS_PARENT], mass[node] = needs_parent, sent
        parent, needs_parent, sent, node = node, 1 - was_needing, -was_sent, _wide(above)
    top, node = 0, root
    while excess > 0 and forest[node, PARENT] >= 0:
        parent = _wide(forest[node, PARENT])
        after = mass[node] + excess
        if forest[node, NEEDS_PARENT] == 0 and after > 0:
            excess = -mass[node]
            _detach(forest, node)
            top = max(top, _queue(forest, labels, node))
        mass[node] = after
        node = parent
    if excess > 0:
        waiting = mass[node] > 0
        mass[node] += excess
        if mass[node] > 0 and not waiting:
            top = max(top, _queue(forest, labels, node))
    return top


@helper
def _close(forest: np.ndarray, labels: np.ndarray, root: int) -> None:
    """Put a whole tree in the closure."""
    node = root
    while True:
        labels[0, forest[node, LABEL]] -= 1
        forest[node, LABEL] = len(forest) + 2
        if forest[node, CHILD] >= 0:
            node = _wide(forest[node, CHILD])
            continue
        while node != root and forest[node, SIBLING] < 0:
            node = _wide(forest[node, PARENT])
        if node == root:
            return
        node = _wide(forest[node, SIBLING])


@kernel
def _pseudoflow(
    first: np.ndarray, needs: np.ndarray, forest: np.ndarray, mass: np.ndarray, labels: np.ndarray
) -> int:
    """Work on the root with the highest label until none is left. Returns the nodes visited."""
    _renew(first, forest, mass, labels)
    label, steps = 1, 0
    while label > 0:
        root = _wide(labels[1, label])
        if root < 0:
            label -= 1
            continue
        labels[1, label] = forest[root, QUEUED]
        if labels[0, label - 1] == 0:  # a gap in the labels: no path leads down to a deficit
            _close(forest, labels, root)
            continue
        node = root
        forest[node, SCAN] = forest[node, CHILD]
        while True:
            steps += 1
            arc = _wide(forest[node, ARC])
            while arc < first[node + 1] and forest[needs[arc], LABEL] != label - 1:
                arc += 1
            forest[node, ARC] = arc
            if arc < first[node + 1]:
                label = max(label, _merge(forest, mass, labels, root, node, _wide(needs[arc])))
                break
            child = _wide(forest[node, SCAN])
            while child >= 0 and forest[child, LABEL] != label:
                child = _wide(forest[child, SIBLING])
            if child >= 0:
                forest[node, SCAN], forest[child, SCAN] = (
                    forest[child, SIBLING],
                    forest[child, CHILD],
                )
                node = child
                continue
            forest[node, LABEL], forest[node, ARC] = label + 1, first[node]
            labels[0, label] -= 1
            labels[0, label + 1] += 1
            if node == root:
                label = _queue(forest, labels, root)
                break
            node = _wide(forest[node, PARENT])
    return steps
