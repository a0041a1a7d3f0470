"""R9 to R11: the paper's production rate curve. R14: the rate table, which replaces its ramps."""

import numpy as np

from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.rules.rule import Rule


def _two_rates(m: PrintedModel) -> None:
    """[10] low · A ≤ U; [22] U ≤ high · A; [24] low · Z ≤ U."""
    curves = m.problem.units.curves
    low, high = (curves.low / m.drawable)[:, None], (curves.high / m.drawable)[:, None]
    m.linear.each([(m.a, low), (m.u, -1)], -np.inf, m.unless_past(0))
    m.linear.each([(m.u, 1), (m.a, -high)], -np.inf, m.unless_past(0))
    m.linear.each([(m.u, 1), (m.z, -low)], -m.unless_past(0), np.inf)


def _ramp_up(m: PrintedModel) -> None:
    """[21] U ≤ low + up · (Σ U so far − low), which holds the opening period down to `low`.

    A unit too short to ramp up gets a row that does only that.
    """
    if (curves := m.problem.units.curves).clock:
        return
    low, high = curves.low / m.drawable, curves.high / m.drawable
    most = np.where(curves.ramps_up, low * (1 - curves.up), high)
    for t in range(m.problem.past, m.problem.periods):
        opening = m.z[:, t], np.where(curves.ramps_up, 0, high - low)
        so_far = ((u, -curves.up) for u in m.u[:, : t + 1].T)
        m.linear.each([(m.u[:, t], 1.0), opening, *so_far], -np.inf, most)


def _ramp_down(m: PrintedModel) -> None:
    """[23] U ≤ high − down · (Σ U so far − F)."""
    if (curves := m.problem.units.curves).clock:
        return
    most = (curves.high + curves.down * curves.knee) / m.drawable
    for t in range(m.problem.past, m.problem.periods):
        so_far = ((u, curves.down) for u in m.u[:, : t + 1].T)
        m.linear.each([(m.u[:, t], 1.0), *so_far], -np.inf, most)


def _rate_table(m: PrintedModel) -> None:
    """Σ time of a piece · (F(t) − F(t − 1)) ≤ A(t) − (1 − opening_share) · Z(t)."""
    curves, fills = m.problem.units.curves, m.fills
    if not (curves.clock and curves.settings.table and fills):
        return
    step = curves.clock.point_before(fills.unit, fills.share + fills.width / 2)
    time, row = (
        (curves.clock.slope[step] * fills.width)[:, None],
        np.arange(m.u.size).reshape(m.u.shape),
    )
    entries = [
        (row[fills.unit], fills.f, time),
        (row[fills.unit, 1:], fills.f[:, :-1], -time),
        (row, m.a, -1.0),
        (row, m.z, 1 - curves.settings.table.opening_share),
    ]
    m.linear.sums(row.size, entries, -np.inf, m.unless_past(0))


RULES = (
    Rule("R9", printed=_two_rates),
    Rule("R10", printed=_ramp_up),
    Rule("R11", printed=_ramp_down),
    Rule("R14", printed=_rate_table),
)
