"""Joins neighbouring units into patches, for the aggregate model."""

from dataclasses import replace

import numpy as np

from cavesched.scheduling.adjacency import lists
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.limit import Limit
from cavesched.scheduling.pairs import CountRows
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.units import Dates, Units


def counts_units(limit: Limit) -> bool:
    return limit.measure.whole and limit.measure.members is None


def middles(model: Model, labels: np.ndarray) -> np.ndarray:
    """The unit that lies halfway through each patch, along the advance."""
    members = np.bincount(labels)
    return np.lexsort((model.ancestry.rank, labels))[members.cumsum() - (members + 1) // 2]


def in_patches(model: Model, labels: np.ndarray) -> Problem:
    """The units joined into these patches. It proves nothing about the model's problem.

    Patches wait for each other as their middle units do. Waiting for every patch that touches them
    would blunt the front, and cost several per cent. Of the pair rules, only the waits are kept.
    """
    problem, units = model.problem, model.problem.units
    members, curves = np.bincount(labels), units.curves.summed(labels)
    middle = middles(model, labels)
    arcs, sector = model.ancestry.arcs_among(middle), units.sector[middle]
    dates = model.ancestry.no_earlier(units.earliest), model.ancestry.no_later(problem.latest)
    joined = Units(
        curves,
        grades=np.column_stack([np.bincount(labels, g * units.tonnes) for g in units.grades.T])
        / curves.tonnes[:, None],
        value=np.bincount(labels, units.value),
        size=np.bincount(labels, units.size),
        position=units.position[middle],
        arcs=arcs[sector[arcs[:, 0]] == sector[arcs[:, 1]]],
        adjacent=arcs[:0],
        area=np.bincount(labels, units.area),
        sector=sector,
        fronts=units.fronts,
        profiles=units.profiles and units.profiles.summed(labels),
        dates=units.dates and Dates(*(each[middle] for each in dates)),
    )
    limits = {
        limit.id: problem.limits[limit.id] / (members.mean() if counts_units(limit) else 1)
        for limit in problem.row_limits
    }
    waits = problem.pairs.waits
    waits = np.unique(labels[waits[np.isin(waits[:, 1], middle)]], axis=0)
    opening_cost = np.bincount(labels, problem.opening_cost)
    scopes = problem.scopes.summed(labels, units.tonnes)
    return replace(
        problem,
        units=joined,
        scopes=scopes,
        limits=limits,
        opening_cost=opening_cost,
        pair_rows=(CountRows.of_waits("", waits[waits[:, 0] != waits[:, 1]], len(middle)),),
    )


def _begun_patches(problem: Problem, size: int) -> np.ndarray:
    """Units of a history join those that have as long to go. The others get −1."""
    curves, labels = problem.units.curves, np.full(len(problem.units), -1)
    begun = np.flatnonzero(curves.begun)
    begun = begun[np.argsort((curves.so_far / curves.tonnes)[begun], kind="stable")]
    alike = np.vstack([curves.longest_life, problem.scopes.stream])[:, begun]
    kind = np.unique(alike, axis=1, return_inverse=True)[1].ravel()
    for each in np.unique(kind):
        own = begun[kind == each]
        labels[own] = labels.max() + 1 + np.arange(len(own)) // size
    return labels


def patches(problem: Problem, size: int) -> np.ndarray:
    """Grow each patch from the rearmost free unit. Scraps join a neighbouring patch."""
    units, stream = problem.units, problem.scopes.stream
    arcs = units.arcs[(stream[:, units.arcs[:, 0]] == stream[:, units.arcs[:, 1]]).all(axis=0)]
    first, others = (each.tolist() for each in lists(np.vstack([arcs, arcs[:, ::-1]]), len(units)))
    labels = _begun_patches(problem, size).tolist()
    count = max(labels) + 1
    for seed in units.order.tolist():
        if labels[seed] >= 0:
            continue
        patch, beside, labels[seed] = [seed], count, count
        for unit in patch:
            for other in others[first[unit] : first[unit + 1]]:
                if labels[other] < 0 and len(patch) < size:
                    labels[other] = count
                    patch.append(other)
                elif 0 <= labels[other] < count:
                    beside = labels[other]
        if 2 * len(patch) < size and beside < count:
            for unit in patch:
                labels[unit] = beside
        else:
            count += 1
    return np.array(labels)
