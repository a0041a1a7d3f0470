"""The paper's MILP, equations [6] to [24], with our R12 and opening cost.

U is the share of a unit drawn in a period, A says that it is active and Z that it opens. The
share is of the tonnes that the unit can give within its life. Shares of all its tonnes would be as
small as a solver's tolerances in a column that is far too tall for its rates.
"""

from dataclasses import dataclass

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.problem import ACTIVE, METAL, NEW, TONNES, Problem


@dataclass(frozen=True, eq=False)
class PrintedModel:
    """`u`, `a` and `z` index the variables, units × periods. The objective is NPV ÷ `scale`."""

    problem: Problem
    linear: LinearModel
    u: np.ndarray
    a: np.ndarray
    z: np.ndarray
    scale: float

    def draw(self, values: np.ndarray) -> np.ndarray:
        return np.where(values[self.a] > 0.5, values[self.u], 0) * self.drawable[:, None]

    @property
    def drawable(self) -> np.ndarray:
        """The tonnes for which U is 1."""
        return self.problem.units.curves.reach[:, -1]

    @property
    def is_tight(self) -> bool:
        """Whether R12 asks some unit for all that it can give, over more than one period."""
        curves = self.problem.units.curves
        everything = curves.required > (1 - 1e-5) * self.drawable
        return bool((everything & (curves.shortest_life > 1)).any())


def check_size(problem: Problem) -> None:
    if len(problem.units) * problem.periods**2 > 32 * ceilings.MILP_UNIT_PERIODS:
        raise InputError(
            "This plan is too large for the paper's model as printed. "
            "Set solver.method to auto, or use fewer units or periods."
        )


def printed_model(problem: Problem) -> PrintedModel:
    """[6]: maximise Σ (value · U − opening cost · Z) / (1 + rate)^t."""
    linear, scale = LinearModel(), problem.typical_cash
    shape = len(problem.units), problem.periods
    value = problem.units.value_per_tonne * problem.units.curves.reach[:, -1]
    earns = np.outer(value, problem.discount) / scale
    costs = np.outer(problem.opening_cost, problem.discount) / scale
    u = linear.variables(earns.size, 0, 1, earns).reshape(shape)
    a = linear.variables(earns.size, 0, 1, 0, whole=True).reshape(shape)
    z = linear.variables(earns.size, 0, 1, -costs, whole=True).reshape(shape)
    model = PrintedModel(problem, linear, u, a, z, scale)
    for family in (_periods, _activity, _precedence, _continuity, _reserves, _draw_rates):
        family(model)
    return model


def _periods(m: PrintedModel) -> None:
    """[7] to [9], [12], [17] and [18]: limits on tonnes, grade, Σ A and Σ Z in each period."""
    units, rows = m.problem.units, m.problem.rows
    for weight, most, live in zip(rows.weight, rows.most, rows.live, strict=True):
        per_share = m.drawable[:, None] * (weight[TONNES] + units.grade[:, None] * weight[METAL])
        terms = ((m.u, per_share), (m.a, weight[ACTIVE]), (m.z, weight[NEW]))
        row = np.arange(live.sum())
        entries = [(row, var[:, live], factor[..., live]) for var, factor in terms]
        m.linear.sums(len(row), entries, -np.inf, most[live])


def _activity(m: PrintedModel) -> None:
    """[10] A ≤ L · U with L = T / low; [11] U ≤ A; [20] Σ A ≤ max_life.

    [20] is also stated for each period, as A(t) ≤ Σ Z over the last max_life periods. That
    follows from [14], [15] and [20], and more than halves the time on small cases.
    """
    curves = m.problem.units.curves
    m.linear.each([(m.a, (curves.low / m.drawable)[:, None]), (m.u, -1)], -np.inf, 0)
    m.linear.each([(m.u, 1), (m.a, -1)], -np.inf, 0)
    m.linear.each([(a, 1) for a in m.a.T], -np.inf, curves.settings.max_life)
    for t in range(m.problem.periods):
        recent = m.z[:, max(t - curves.settings.max_life + 1, 0) : t + 1].T
        m.linear.each([(m.a[:, t], 1), *((z, -1) for z in recent)], -np.inf, 0)


def _precedence(m: PrintedModel) -> None:
    """[13]: Z of a unit in t ≤ Σ Z of each predecessor up to t."""
    behind, ahead = m.problem.units.arcs.T
    for t in range(m.problem.periods):
        earlier = [(m.z[behind, j], -1) for j in range(t + 1)]
        m.linear.each([(m.z[ahead, t], 1), *earlier], -np.inf, 0)


def _continuity(m: PrintedModel) -> None:
    """[14] Σ Z = 1, or at most 1; [15] A(t) − A(t − 1) ≤ Z(t); [16] A(1) = Z(1)."""
    m.linear.each([(z, 1) for z in m.z.T], float(m.problem.open_all), 1)
    m.linear.each([(m.a[:, 1:], 1), (m.a[:, :-1], -1), (m.z[:, 1:], -1)], -np.inf, 0)
    m.linear.each([(m.a[:, 0], 1), (m.z[:, 0], -1)], 0, 0)


def _reserves(m: PrintedModel) -> None:
    """[19] Σ U ≤ 1; R12: Σ U ≥ required share · Σ Z.

    R12 can leave a unit one way to draw. It gets no slack, since a sliver of room about as wide
    as a solver's epsilon misleads presolving far more often than none does.
    """
    curves = m.problem.units.curves
    drawn = [(u, 1.0) for u in m.u.T]
    m.linear.each(drawn, -np.inf, 1)
    if curves.settings.min_depletion > 0:
        required = curves.required / m.drawable
        m.linear.each([*drawn, *((z, -required) for z in m.z.T)], 0, np.inf)


def _draw_rates(m: PrintedModel) -> None:
    """[21] ramp-up, [22] steady state, [23] ramp-down and [24] the opening rate.

    [21] holds the opening period down to `low`. A unit too short to ramp up gets a row that does
    only that.
    """
    curves = m.problem.units.curves
    low, high = curves.low / m.drawable, curves.high / m.drawable
    rising = np.where(curves.ramps_up, low * (1 - curves.up), high)
    falling = high + curves.down * curves.settings.ramp_down_start * curves.tonnes / m.drawable
    for t in range(m.problem.periods):
        now, so_far = (m.u[:, t], 1.0), m.u[:, : t + 1].T
        opening = m.z[:, t], np.where(curves.ramps_up, 0, high - low)
        m.linear.each([now, opening, *((u, -curves.up) for u in so_far)], -np.inf, rising)
        m.linear.each([now, (m.a[:, t], -high)], -np.inf, 0)
        m.linear.each([now, *((u, curves.down) for u in so_far)], -np.inf, falling)
        m.linear.each([now, (m.z[:, t], -low)], 0, np.inf)
