"""The paper's MILP, equations [6] to [24], with our R12 and opening cost.

U is the share of a unit drawn in a period, A says that it is active and Z that it opens. The
share is of the tonnes that the unit can give within its life. Shares of all its tonnes would be as
small as a solver's tolerances in a column that is far too tall for its rates.
"""

from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.linear import LinearModel
from cavesched.scheduling.printed_slices import Fills, filled
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.scopes import ACTIVE, AREA, CHANGE, METAL, NEW, TONNES
from cavesched.settings.sizes import check_milp_size


@dataclass(frozen=True, eq=False)
class PrintedModel:
    """`u`, `a` and `z` index the variables, units × periods. The objective is NPV ÷ `scale`."""

    problem: Problem
    linear: LinearModel
    u: np.ndarray
    a: np.ndarray
    z: np.ndarray
    scale: float
    fills: Fills | None = None

    def draw(self, values: np.ndarray) -> np.ndarray:
        draw = np.where(values[self.a] > 0.5, values[self.u], 0) * self.drawable[:, None]
        if past := self.problem.past:  # a tiny history is within a solver's tolerance of none
            draw[:, past - 1] = self.problem.units.curves.so_far
        return draw

    def unless_past(self, most: float) -> np.ndarray:
        """Units × periods: the side of a row that does not bind the past."""
        return np.broadcast_to(np.where(self.problem.planned, most, np.inf), self.u.shape)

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
    profiles = problem.units.profiles
    pieces = 0 if profiles is None else len(profiles.share)
    check_milp_size(len(problem.units), problem.periods, pieces)


def limits_and_objective(problem: Problem) -> PrintedModel:
    """[6]: maximise Σ (value · U − opening cost · Z) / (1 + rate)^t.

    With slices, their fills earn the value in place of U. A price path adds its premium on the
    metal drawn, and the fixed cost is paid while the mine is open.
    """
    linear, scale = LinearModel(), problem.typical_cash
    shape = len(problem.units), problem.periods
    profiles, drawable = problem.units.profiles, problem.units.curves.reach[:, -1]
    premium = problem.units.grade_in(problem.scopes.stream).T @ problem.scopes.premium
    value = (problem.units.value_per_tonne[:, None] + premium) * drawable[:, None]
    earns = value * problem.discount / scale * (profiles is None)
    costs = np.outer(problem.opening_cost, problem.discount) / scale
    u = linear.variables(earns.size, 0, 1, earns).reshape(shape)
    a = linear.variables(earns.size, 0, 1, 0, whole=True).reshape(shape)
    z = linear.variables(earns.size, 0, 1, -costs, whole=True).reshape(shape)
    fills = None if profiles is None else filled(linear, problem, profiles, u, z)
    model = PrintedModel(problem, linear, u, a, z, scale, fills)
    _limits(model)
    _arcs(model)
    _fixed_cost(model)
    return model


def _limits(m: PrintedModel) -> None:
    """[7] to [9], [12], [17], [18], R17 and R19: the limits of each period."""
    units, scopes, rows = m.problem.units, m.problem.scopes, m.problem.rows
    for weight, most, live, scope in zip(
        rows.weight, rows.most, rows.live, rows.scope, strict=True
    ):
        part, active, area = (
            each[scope, :, None] for each in (scopes.tonnes, scopes.active, scopes.area)
        )
        grade = units.grade_in(scopes.stream[scope])[:, None] * (m.fills is None)
        per_share = m.drawable[:, None] * (part * weight[TONNES] + grade * weight[METAL])
        opening = weight[NEW] + area * (weight[AREA] + weight[CHANGE])
        before = np.roll(m.z, 1, axis=1), -area * weight[CHANGE]  # period 1 has no such row
        terms = ((m.u, per_share), (m.a, active * weight[ACTIVE]), (m.z, opening), before)
        row = np.arange(live.sum())
        entries = [(row, var[:, live], factor[..., live]) for var, factor in terms]
        if m.fills is not None:
            entries += m.fills.metal_entries(scopes.stream[scope], weight[METAL], live)
        m.linear.sums(len(row), entries, -np.inf, most[live])


def _fixed_cost(m: PrintedModel) -> None:
    """Y says that the mine is open: A(t) ≤ Y(t), and Y(t) ≤ Y(t − 1)."""
    if m.problem.fixed_cost:
        costs = np.diff(m.problem.fixed_costs) / m.scale
        y = m.linear.variables(len(costs), 0, 1, -costs, whole=True)
        m.linear.each([(m.a, 1), (np.broadcast_to(y, m.a.shape), -1)], -np.inf, 0)
        m.linear.each([(y[1:], 1), (y[:-1], -1)], -np.inf, 0)


def _arcs(m: PrintedModel) -> None:
    """[13]: Z of a unit in t ≤ Σ Z of each predecessor up to t."""
    behind, ahead = m.problem.units.arcs.T
    for t in range(m.problem.periods):
        earlier = [(m.z[behind, j], -1) for j in range(t + 1)]
        m.linear.each([(m.z[ahead, t], 1), *earlier], -np.inf, 0)
