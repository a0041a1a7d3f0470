"""The pair rules in the MILP."""

from functools import cache

import numpy as np

from cavesched.scheduling.pairs import Amount, CountRows, DrawRows, State
from cavesched.scheduling.printed import PrintedModel


def add_pair_rows(m: PrintedModel) -> None:
    """F is 1 while a unit is in a state. A row is lifted out of reach where an F is 0."""
    problem, states = m.problem, cache(lambda state: _state(m, state))
    curves, now = problem.units.curves, problem.planned
    for rows in problem.pairs.rules:
        own, theirs = states(rows.state)[rows.unit][:, now], states(rows.neighbour_state)[:, now]
        if isinstance(rows, DrawRows):
            # Over `room`: x_a − factor · x_b − offset ≤ room · (2 − F_a − F_b).
            x, a, b = (
                (m.u if rows.amount == Amount.DRAW else _so_far(m, m.u))[:, now],
                rows.unit,
                rows.neighbour,
            )
            most = np.minimum(rows.most(curves), m.drawable[a])
            room = np.maximum(most - rows.offset, most)[:, None]
            amounts = (
                (x[a], m.drawable[a, None] / room),
                (x[b], -(rows.factor * m.drawable[b])[:, None] / room),
            )
            side = np.broadcast_to(2 + rows.offset[:, None] / room, own.shape)
            m.linear.each([*amounts, (own, 1), (theirs[b], 1)], -np.inf, side)
        elif isinstance(rows, CountRows):
            index, entries = np.arange(own.size).reshape(own.shape), rows.weights.tocoo()
            (row, b), lowest = entries.coords, rows.lowest[:, None]
            terms = (
                (index, own, rows.needed[:, None] - lowest),
                (index[row], theirs[b], -entries.data[:, None]),
            )
            m.linear.sums(own.size, terms, -np.inf, np.broadcast_to(-lowest, own.shape))


def _state(m: PrintedModel, state: State) -> np.ndarray:
    """The variables F, units × periods."""
    if state == State.ACTIVE:
        return m.a
    if state == State.FULL_DRAW:
        full = m.linear.variables(m.a.size, 0, 1, 0).reshape(m.a.shape)
        now, later = full[:, :-1], (m.a[:, 1:], -1)
        m.linear.each([(now, 1), later, (m.z[:, 1:], 1), (m.z[:, :-1], 1)], 0, np.inf)
        m.linear.each([(now, 1), later], -np.inf, 0)
        m.linear.each([(full, 1), (m.a, -1), (m.z, 1)], -np.inf, 0)
        m.linear.each([(full[:, -1], 1)], 0, 0)
        return full
    opened = _so_far(m, m.z)
    return opened if state == State.OPENED else np.broadcast_to(opened[:, -1:], opened.shape)


def _so_far(m: PrintedModel, variables: np.ndarray) -> np.ndarray:
    """New variables: the sums of these up to each period."""
    sums = m.linear.variables(variables.size, 0, np.inf, 0).reshape(variables.shape)
    m.linear.each([(sums[:, 0], 1), (variables[:, 0], -1)], 0, 0)
    m.linear.each([(sums[:, 1:], 1), (sums[:, :-1], -1), (variables[:, 1:], -1)], 0, 0)
    return sums
