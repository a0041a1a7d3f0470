"""One agglomerative step: merge the most similar neighbours until a cap stops it.

The paper's similarity [3–5] is one over a product of differences. Between two clusters, each
difference is taken as the root mean square over all pairs of their columns. That is an average
linkage which needs only each cluster's mean and variance, so no matrix of pairs is ever built.
"""

import heapq
from collections.abc import Iterable
from math import sqrt

import numpy as np


def merge(
    xy: np.ndarray,
    direction: np.ndarray,
    attribute: np.ndarray | None,
    pairs: np.ndarray,
    max_clusters: int,
    max_columns: int,
    floor: float,
) -> np.ndarray:
    """Label the columns. `direction` and `attribute` span at most 1; only `pairs` may merge."""
    count, least = len(xy), floor**2
    values = np.zeros(count) if attribute is None else attribute
    # For each cluster: size; means of x, y, direction and attribute; their variances.
    stats = [(1, *row, 0.0, 0.0, 0.0) for row in np.column_stack([xy, direction, values]).tolist()]
    around: list[set[int]] = [set() for _ in range(count)]

    def unlike(b: int, others: Iterable[int]) -> list[tuple[float, int, int]]:
        """Its pairs with those of the earlier clusters that it has room for, the likest last."""
        size, bx, by, bn, bv, b_spread, bn_var, bv_var = stats[b]
        found, room = [], max_columns - size
        for a in others:
            size, ax, ay, an, av, a_spread, an_var, av_var = stats[a]
            if size <= room:
                dx, dy, dn, dv = ax - bx, ay - by, an - bn, av - bv
                apart = dx * dx + dy * dy + a_spread + b_spread
                along = dn * dn + an_var + bn_var + least
                if attribute is None:
                    found.append((sqrt(apart * along), a, b))  # [3]
                else:  # [4], [5]
                    found.append((sqrt(apart * (dv * dv + av_var + bv_var + least)) * along, a, b))
        found.sort(reverse=True)
        return found

    for a, b in pairs.tolist():
        around[b].add(a)
    # A pair waits with its later cluster, and only the likest of each cluster is in the queue.
    waiting = [unlike(b, earlier) for b, earlier in enumerate(around)]
    for a, b in pairs.tolist():
        around[a].add(b)
    queue = [each.pop() for each in waiting if each]
    heapq.heapify(queue)
    parent = list(range(count))
    left = count
    while queue and left > max_clusters:
        _, a, b = heapq.heappop(queue)
        if parent[b] != b:
            continue
        if parent[a] == a:
            joined = parent[a] = parent[b] = len(parent)
            parent.append(joined)
            stats.append(_pooled(stats[a], stats[b]))
            around.append({each for each in around[a] | around[b] if parent[each] == each})
            around[a] = around[b] = set()
            waiting[a] = waiting[b] = []
            for other in around[joined]:
                around[other].add(joined)
            waiting.append(unlike(joined, around[joined]))
            b, left = joined, left - 1
        while waiting[b]:
            if parent[(pair := waiting[b].pop())[1]] == pair[1]:
                heapq.heappush(queue, pair)
                break
    for node in reversed(range(len(parent))):
        parent[node] = parent[parent[node]]
    return np.unique(parent[:count], return_inverse=True)[1]


def _pooled(a: tuple[float, ...], b: tuple[float, ...]) -> tuple[float, ...]:
    size = a[0] + b[0]
    p, q = a[0] / size, b[0] / size
    dx, dy, dn, dv = b[1] - a[1], b[2] - a[2], b[3] - a[3], b[4] - a[4]
    return (
        size,
        a[1] + q * dx,
        a[2] + q * dy,
        a[3] + q * dn,
        a[4] + q * dv,
        p * a[5] + q * b[5] + p * q * (dx * dx + dy * dy),
        p * a[6] + q * b[6] + p * q * dn * dn,
        p * a[7] + q * b[7] + p * q * dv * dv,
    )
