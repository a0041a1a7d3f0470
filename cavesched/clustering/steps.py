"""The paper's multi-index clustering: nested steps, each with its own attribute and caps."""

from dataclasses import dataclass

import numpy as np

from cavesched.clustering.merge import merge
from cavesched.clustering.slivers import dissolve
from cavesched.common.measures import counted
from cavesched.mine import geometry
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import column_values
from cavesched.settings.clustering import completed
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario, uses_own_clusters
from cavesched.settings.sizes import check_plan_size


@dataclass(frozen=True, eq=False)
class Clusters:
    """`labels` gives each drawpoint's index into `names`, which run along the advance.

    `steps` holds the labels after each step; it is empty for the planner's own clusters.
    `notes` says where a step fell short of its count, and why.
    """

    labels: np.ndarray
    names: np.ndarray
    steps: tuple[np.ndarray, ...] = ()
    notes: tuple[str, ...] = ()

    def __len__(self) -> int:
        return len(self.names)

    @property
    def sizes(self) -> np.ndarray:
        return np.bincount(self.labels)


def cluster(columns: DrawColumns, scenario: Scenario) -> Clusters:
    """Group the draw columns, or take the file's own clusters where the scenario uses them."""
    check_plan_size(columns, scenario)  # every solve and evaluation begins here
    # Working in order of position makes the outcome independent of the order of the rows.
    parts = Parts(columns, scenario)
    order = np.lexsort((columns.x, columns.y, parts.sector))
    back, xy = np.argsort(order), columns.xy[order]
    pairs, position, direction = _by_sector(parts, xy, parts.sector[order])
    if columns.cluster is not None and uses_own_clusters(columns, scenario):
        own, split = _within_sectors(columns.cluster.astype(str), parts)
        names, labels = np.unique(own[order], return_inverse=True)
        labels, ranking = _along_advance(labels, position)
        return Clusters(labels[back], names[ranking], (), (*split, *_split_note(labels, pairs)))

    settings = completed(scenario.clustering, len(columns))
    assert settings.max_clusters and settings.max_columns and settings.attributes
    labels, steps, notes = np.zeros(len(xy), np.int64), [], []
    caps = zip(settings.max_clusters, settings.max_columns, settings.attributes, strict=True)
    for number, (most, largest, name) in enumerate(caps, 1):
        parents = labels
        inside = pairs[parents[pairs[:, 0]] == parents[pairs[:, 1]]]
        values = None if name == "distance" else _spread(_attribute(columns, scenario, name)[order])
        labels = merge(xy - xy[0], direction, values, inside, most, largest, settings.floor)
        labels = _along_advance(dissolve(labels, parents, inside, most, largest), position)[0]
        steps.append(labels[back])
        if labels.max() + 1 > most > 1:
            notes.append(_stall_note(number, labels, inside, most, largest))
    names = np.arange(1, labels.max() + 2).astype(str)
    return Clusters(steps[-1], names, tuple(steps), tuple(notes))


def _by_sector(
    parts: Parts, xy: np.ndarray, sector: np.ndarray
) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """Neighbours, positions and direction factors. A sector's positions follow the last one's."""
    pairs = geometry.neighbour_pairs(xy, parts.scenario.advance.adjacency_radius)
    position, direction = np.zeros((2, len(xy)))
    for number, (_, advance) in enumerate(parts.fronts):
        inside = sector == number
        own = geometry.positions(xy[inside], advance)
        position[inside] = own + (position.max() + 1 - own.min()) * (number > 0)
        ends = geometry.advance_ends(xy[inside], advance)
        direction[inside] = _spread(direction_factor(xy[inside], *ends))
    return pairs[sector[pairs[:, 0]] == sector[pairs[:, 1]]], position, direction


def _within_sectors(own: np.ndarray, parts: Parts) -> tuple[np.ndarray, list[str]]:
    """The file's clusters. One that lies in several sectors is split, and named after each."""
    names, index = np.unique(own, return_inverse=True)
    split = np.bincount(np.unique(np.c_[index, parts.sector], axis=0)[:, 0]) > 1
    if not split.any():
        return own, []
    suffix = np.array([f" ({name})" for name in parts.names])[parts.sector]
    return np.where(split[index], np.char.add(own, suffix), own), [
        f"{counted(int(split.sum()), 'cluster')} of the file, such as '{names[split][0]}', lay in "
        "several sectors. Each is split at the sectors' edge."
    ]


def direction_factor(xy: np.ndarray, start: np.ndarray, end: np.ndarray) -> np.ndarray:
    """Equation [2], with the absolute value that the paper omits under the root."""
    q = ((xy - start) ** 2).sum(axis=1) - ((xy - end) ** 2).sum(axis=1)
    return np.sign(q) * np.sqrt(np.abs(q))


def _attribute(columns: DrawColumns, scenario: Scenario, name: str) -> np.ndarray:
    if name == "draw_rate":
        return scenario.curves(columns).high
    if name == "value":
        return column_values(columns, scenario) / columns.tonnes
    return columns.grade if name == "grade" else columns.tonnes


def _spread(values: np.ndarray) -> np.ndarray:
    return (values - values.min()) / (np.ptp(values) or 1.0)


def _along_advance(labels: np.ndarray, position: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    ranking = np.argsort(np.bincount(labels, position) / np.bincount(labels), kind="stable")
    return np.argsort(ranking)[labels], ranking


def _split_note(labels: np.ndarray, pairs: np.ndarray) -> tuple[str, ...]:
    pieces = geometry.parts(len(labels), pairs[labels[pairs[:, 0]] == labels[pairs[:, 1]]])
    split = int((np.bincount(labels[np.unique(pieces, return_index=True)[1]]) > 1).sum())
    if not split:
        return ()
    return (
        f"{counted(split, 'cluster')} of the file {'is' if split == 1 else 'are'} in separate "
        "pieces at this adjacency radius. All pieces of a cluster open together.",
    )


def _stall_note(number: int, labels: np.ndarray, pairs: np.ndarray, most: int, largest: int) -> str:
    ground = np.bincount(geometry.parts(len(labels), pairs))
    needed = int(np.ceil(ground / largest).sum())
    where = "the clusters of the step before" if number > 1 else "the footprint's parts"
    why = "no two neighbours fit together within that size"
    if needed > most:
        why = f"at least {needed:,} are needed to cover {where if len(ground) > 1 else 'them all'}"
    change = "Raise its largest size" if len(ground) <= most else "Raise its count"
    return (
        f"Step {number} ends at {labels.max() + 1:,} clusters, not {most:,}: with at most "
        f"{counted(largest, 'column')} in each, {why}. {change} to close the difference."
    )
