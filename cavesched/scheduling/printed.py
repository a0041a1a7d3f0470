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
from cavesched.scheduling.printed_slices import Fills, filled
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules import RULES
from cavesched.scheduling.rules.limit import ACTIVE, AREA, CHANGE, METAL, NEW, TONNES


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
    profiles, periods = problem.units.profiles, problem.periods
    pieces = 0 if profiles is None else len(profiles.share)
    size = (len(problem.units) * periods + 32 * pieces) * periods
    if size > 32 * ceilings.MILP_UNIT_PERIODS:
        raise InputError(
            "This plan is too large for the paper's model as printed. "
            "Set solver.method to auto, or use fewer units or periods."
        )


def printed_model(problem: Problem) -> PrintedModel:
    """[6]: maximise Σ (value · U − opening cost · Z) / (1 + rate)^t.

    With slices, their fills earn the value in place of U.
    """
    linear, scale = LinearModel(), problem.typical_cash
    shape = len(problem.units), problem.periods
    profiles, drawable = problem.units.profiles, problem.units.curves.reach[:, -1]
    value = problem.units.value_per_tonne * drawable * (profiles is None)
    earns = np.outer(value, problem.discount) / scale
    costs = np.outer(problem.opening_cost, problem.discount) / scale
    u = linear.variables(earns.size, 0, 1, earns).reshape(shape)
    a = linear.variables(earns.size, 0, 1, 0, whole=True).reshape(shape)
    z = linear.variables(earns.size, 0, 1, -costs, whole=True).reshape(shape)
    fills = None if profiles is None else filled(linear, problem, profiles, u, z)
    model = PrintedModel(problem, linear, u, a, z, scale, fills)
    _limits(model)
    _arcs(model)
    for rule in RULES:
        if rule.printed:
            rule.printed(model)
    return model


def _limits(m: PrintedModel) -> None:
    """[7] to [9], [12], [17], [18] and R17: the limits of each period."""
    units, rows = m.problem.units, m.problem.rows
    for weight, most, live in zip(rows.weight, rows.most, rows.live, strict=True):
        grade = units.grade[:, None] * (m.fills is None)
        per_share = m.drawable[:, None] * (weight[TONNES] + grade * weight[METAL])
        area = units.area[:, None]
        opening = weight[NEW] + area * (weight[AREA] + weight[CHANGE])
        before = np.roll(m.z, 1, axis=1), -area * weight[CHANGE]  # period 1 has no such row
        terms = ((m.u, per_share), (m.a, weight[ACTIVE]), (m.z, opening), before)
        row = np.arange(live.sum())
        entries = [(row, var[:, live], factor[..., live]) for var, factor in terms]
        if m.fills is not None:
            entries += m.fills.metal_entries(weight[METAL], live)
        m.linear.sums(len(row), entries, -np.inf, most[live])


def _arcs(m: PrintedModel) -> None:
    """[13]: Z of a unit in t ≤ Σ Z of each predecessor up to t."""
    behind, ahead = m.problem.units.arcs.T
    for t in range(m.problem.periods):
        earlier = [(m.z[behind, j], -1) for j in range(t + 1)]
        m.linear.each([(m.z[ahead, t], 1), *earlier], -np.inf, 0)
