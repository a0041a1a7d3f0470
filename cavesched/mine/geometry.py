"""The footprint in plan: spacing, neighbours and the advance of the cave front."""

import numpy as np
from scipy.sparse import coo_array, csr_array
from scipy.sparse.csgraph import connected_components, dijkstra
from scipy.spatial import KDTree

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.mine.advance import Advance

ABREAST = 0.5  # metres: closer than this along the advance, neither of two units comes first


def spacing(xy: np.ndarray) -> float:
    """The prevailing distance between neighbouring drawpoints.

    On a rectangular layout this is the longer side, so that 1.5 times it reaches the diagonal.
    """
    xy = xy[np.sort(np.unique(xy, axis=0, return_index=True)[1])]  # lifts may share positions
    if len(xy) < 2:
        return 15.0
    distance, index = KDTree(xy).query(xy, k=min(len(xy), 13))
    offset = xy[index[:, 1:]] - xy[:, None]
    direction = offset / distance[:, 1:, None]
    crosswise = np.abs(np.einsum("nkd,nd->nk", direction, direction[:, 0])) < 0.75
    nearest = np.where(crosswise, distance[:, 1:], np.inf).min(axis=1)
    return float(np.median(np.where(np.isfinite(nearest), nearest, distance[:, 1])))


def neighbour_pairs(xy: np.ndarray, radius: float) -> np.ndarray:
    """Each pair (i < j) of drawpoints within `radius`, in ascending order."""
    tree = KDTree(xy)
    sample = xy[:: max(1, len(xy) // 200)]
    each = tree.query_ball_point(sample, radius, return_length=True).mean() - 1
    if each * len(xy) / 2 > ceilings.NEIGHBOUR_PAIRS:
        raise InputError(
            Message(
                f"An adjacency radius of {radius:g} m gives each drawpoint about {each:,.0f} "
                "neighbours. Set ",
                Key("advance.adjacency_radius"),
                f" near {1.5 * spacing(xy):.0f} m.",
            )
        )
    pairs = tree.query_pairs(radius, output_type="ndarray").astype(np.int64)
    return pairs[np.lexsort(pairs.T[::-1])]


def parts(count: int, pairs: np.ndarray) -> np.ndarray:
    """Label the connected parts of a graph."""
    graph = coo_array((np.ones(len(pairs), bool), tuple(pairs.T)), shape=(count, count))
    return connected_components(graph, directed=False)[1]


def weighted_graph(
    count: int, tails: np.ndarray, heads: np.ndarray, lengths: np.ndarray
) -> csr_array:
    """A graph for SciPy's shortest paths and spanning trees, with the 32-bit indices they need."""
    ends = tails.astype(np.int32), heads.astype(np.int32)
    return csr_array((lengths, ends), shape=(count, count))


def trimmed(height: np.ndarray, pairs: np.ndarray, step: float | np.ndarray) -> np.ndarray:
    """The heights, lowered until none stands more than a step above its neighbour in any pair.

    Each is the least, over all columns, of that column's height plus a step for each move there.
    """
    count, (a, b) = len(height), pairs.T
    tails, heads = np.r_[a, b, np.full(count, count)], np.r_[b, a, np.arange(count)]
    steps = np.broadcast_to(step, len(pairs))
    graph = weighted_graph(count + 1, tails, heads, np.r_[steps, steps, height + 1])
    lowest = dijkstra(graph, indices=count)[:count] - 1
    return np.where(lowest < height - 1e-9, lowest, height)


def advance_frame(xy: np.ndarray, advance: Advance) -> tuple[np.ndarray, np.ndarray]:
    """A point on the line of advance, and the unit vector along it."""
    origin = xy.mean(axis=0) if advance.start is None else np.array(advance.start)
    angle = np.radians(advance.bearing)
    return origin, np.array([np.sin(angle), np.cos(angle)])


def advance_ends(xy: np.ndarray, advance: Advance) -> tuple[np.ndarray, np.ndarray]:
    """The planner's start and end points, or the footprint's two ends on the line of advance."""
    if advance.start is not None:
        return np.array(advance.start), np.array(advance.end)
    origin, forward = advance_frame(xy, advance)
    along = (xy - origin) @ forward
    return origin + along.min() * forward, origin + along.max() * forward


def positions(xy: np.ndarray, advance: Advance) -> np.ndarray:
    """How far the front's tip has travelled, in metres, when the front reaches each point."""
    origin, forward = advance_frame(xy, advance)
    across = (xy - origin) @ [forward[1], -forward[0]]
    lag = np.tan(np.radians(90 - advance.front_angle / 2))
    return (xy - origin) @ forward + lag * np.abs(across)


def layout_warnings(xy: np.ndarray, spacing: float, advance: Advance) -> list[str]:
    """Warn of a radius that misses the diagonals, and of a footprint in several parts."""
    if len(xy) < 2:
        return []
    radius, usual = advance.adjacency_radius, 1.5 * spacing
    pairs = neighbour_pairs(xy, radius)
    usual_pairs = neighbour_pairs(xy, usual)
    warnings = []
    # Without diagonals a drawpoint has at most four neighbours, which makes two pairs each.
    if len(pairs) <= 2 * len(xy) and len(pairs) < 0.8 * len(usual_pairs):
        warnings.append(
            f"An adjacency radius of {radius:g} m misses the diagonal neighbours, so the cave can "
            f"advance in independent lanes. Raise it to about {usual:.0f} m."
        )
    if (count := parts(len(xy), pairs).max() + 1) > 1:
        warnings.append(
            f"At a radius of {radius:g} m the footprint is in {count:,} separate parts. Each part "
            "advances on its own; raise the radius if they should be one cave."
        )
    return warnings
