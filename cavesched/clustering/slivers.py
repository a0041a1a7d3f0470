"""Where merging stalls, share the smallest clusters out among neighbours that have room."""

from collections import deque
from itertools import pairwise

import numpy as np

_FURTHEST = 3  # clusters through which room may be passed along


class _Map:
    """Columns in clusters, with every move logged so that it can be undone."""

    def __init__(self, labels: np.ndarray, pairs: np.ndarray, cap: int) -> None:
        self.cap = cap
        self.label: list[int] = labels.tolist()
        self.around: list[list[int]] = [[] for _ in labels]
        for a, b in pairs.tolist():
            self.around[a].append(b)
            self.around[b].append(a)
        self.members: list[set[int]] = [set() for _ in range(labels.max() + 1)]
        for column, cluster in enumerate(self.label):
            self.members[cluster].add(column)
        self.log: list[tuple[int, int]] = []

    def move(self, column: int, to: int) -> None:
        self.log.append((column, self.label[column]))
        self.members[self.label[column]].remove(column)
        self.members[to].add(column)
        self.label[column] = to

    def undo(self) -> None:
        for column, was in self.log[::-1]:
            self.move(column, was)
        self.log.clear()

    def room(self, cluster: int) -> int:
        return self.cap - len(self.members[cluster])

    def neighbours(self, cluster: int) -> list[int]:
        touched = {self.label[b] for a in self.members[cluster] for b in self.around[a]}
        return sorted(touched - {cluster})

    def border(self, giver: int, taker: int) -> list[int]:
        """The giver's columns that touch the taker, those most enclosed by it first."""
        ranked = []
        for column in self.members[giver]:
            beside = [self.label[other] for other in self.around[column]]
            if taker in beside:
                ranked.append((beside.count(giver) - beside.count(taker), column))
        return [column for _, column in sorted(ranked)]

    def holds_without(self, cluster: int, column: int) -> bool:
        rest = self.members[cluster] - {column}
        if not rest:
            return False
        stack = [rest.pop()]
        while stack:
            for other in self.around[stack.pop()]:
                if other in rest:
                    rest.remove(other)
                    stack.append(other)
        return not rest

    def path_to_room(self, sliver: int) -> list[int] | None:
        """The shortest chain of neighbouring clusters from the sliver to one with room."""
        paths, seen = deque([[sliver]]), {sliver}
        while paths:
            path = paths.popleft()
            for cluster in sorted(self.neighbours(path[-1]), key=self.room, reverse=True):
                if self.room(cluster) > 0 and cluster != sliver:
                    return [*path, cluster]
                if cluster not in seen and len(path) < _FURTHEST:
                    seen.add(cluster)
                    paths.append([*path, cluster])
        return None

    def give_one(self, sliver: int) -> bool:
        """Pass one column along a chain, from its far end, so that no cluster exceeds the cap."""
        path = self.path_to_room(sliver)
        if path is None:
            return False
        for giver, taker in reversed(list(pairwise(path))):
            border = self.border(giver, taker)
            spare = (c for c in border if giver == sliver or self.holds_without(giver, c))
            if (column := next(spare, None)) is None:
                return False
            self.move(column, taker)
        return True


def dissolve(
    labels: np.ndarray,
    parents: np.ndarray,
    pairs: np.ndarray,
    max_clusters: int,
    max_columns: int,
) -> np.ndarray:
    """Remove small clusters while there are too many. `pairs` stay within one of `parents`."""
    sizes = np.bincount(labels)
    surplus = len(sizes) - max_clusters
    if surplus <= 0:
        return labels
    parent_of = np.zeros(len(sizes), int)
    parent_of[labels] = parents
    spare = np.bincount(parent_of) - np.ceil(np.bincount(parents) / max_columns)
    ground = _Map(labels, pairs, max_columns)
    for sliver in np.argsort(sizes, kind="stable").tolist():
        if surplus == 0:
            break
        if spare[parent_of[sliver]] < 1 or len(ground.members[sliver]) > 0.6 * max_columns:
            continue
        ground.log.clear()
        while ground.members[sliver] and ground.give_one(sliver):
            pass
        if ground.members[sliver]:
            ground.undo()
        else:
            surplus -= 1
            spare[parent_of[sliver]] -= 1
    return np.unique(ground.label, return_inverse=True)[1]
