"""The units that open the mine, by a MILP on its first period alone.

Under a limit on grade, the first ground may be too lean unless just the right units open together.
So may a unit's need for company take in a whole row. Single moves do not find such units, and the
relaxation hardly sees when there are none.
"""

from dataclasses import replace

import numpy as np

from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.model.windows import Windows
from cavesched.scheduling.linear import LinearModel, LinearSolution
from cavesched.scheduling.pairs import CountRows
from cavesched.scheduling.profiles import Profiles, in_stream
from cavesched.scheduling.scopes import ACTIVE, AREA, CHANGE, METAL, NEW, TONNES

_ROOM = 1e-6  # in each row, so that rounding proves nothing


class Opening:
    """Each row counts of a unit the least that any opening draw of it would add."""

    def __init__(self, model: Model, windows: Windows) -> None:
        self.model, self._windows = model, model.propagator.narrow(windows) or windows
        self._parameters = model.parameters.linear

    @staticmethod
    def matters(model: Model) -> bool:
        """Whether the mine is new, and has a limit on grade or a need for company."""
        needs_company = any(each.needs_company for each in model.problem.pairs.rules)
        is_limited = needs_company or model.rows.weight[:, METAL].any()
        return bool(model.problem.units.waiting.all() and is_limited)

    def not_too_early(self, windows: Windows) -> Windows | None:
        """Without the first periods, if the mine is proven unable to open in them."""
        rows, hopeless, first = self.model.rows, set[bytes](), int(windows.earliest.min())
        for t in range(first, self.model.periods):
            may_open = self._windows.earliest <= t
            key = b"".join(
                each.tobytes() for each in (rows.weight[..., t], rows.most[:, t], may_open)
            )
            if (
                key not in hopeless
                and not self._solved(t, np.zeros(self.model.count))[1].is_infeasible
            ):
                break
            hopeless.add(key)
            first = t + 1
        return self.model.propagator.settle(replace(windows, earliest=windows.earliest.clip(first)))

    def nearest(self, t: int, start: np.ndarray, care: float) -> tuple[np.ndarray | None, float]:
        """A mask of the units to open in period t, close to these starts; and estimated seconds.

        With a `care` of 1, a usual unit's margin on grade counts as much as keeping its start.
        """
        gain = np.where(start <= t, 1.0, (t - start) / 2)
        for row in np.flatnonzero(self.model.rows.weight[:, METAL, t]):
            least = self._least_use(row, t)
            gain -= care * least / (np.abs(least).mean() or 1)
        units, solution = self._solved(t, gain)
        seconds = 0.05 + 1e-3 * len(units)
        if solution.values is None:
            return None, seconds
        return np.isin(
            np.arange(self.model.count), units[solution.values[: len(units)] > 0.5]
        ), seconds

    def _solved(self, t: int, gain: np.ndarray) -> tuple[np.ndarray, LinearSolution]:
        model, linear = self.model, LinearModel()
        units, (gates, gated) = np.flatnonzero(self._windows.earliest <= t), model.gates
        if not 0 < len(units) <= self._parameters.opening_units:
            return units, LinearSolution(None, None, 0.0, is_infeasible=not len(units))
        variable = np.full(model.count + len(gates), -1)
        variable[units] = opens = linear.variables(len(units), 0, 1, gain[units], whole=True)
        variable[model.count :] = linear.variables(len(gates), 0, 1, 0)
        closed = linear.variables(1, 0, 0, 0)  # it stands for every unit that cannot open yet
        variable[variable < 0] = closed[0]
        behind, ahead = variable[np.vstack([model.ancestry.arcs, gated])].T
        linear.each([(ahead[ahead != closed], 1), (behind[ahead != closed], -1)], -np.inf, 0)
        linear.sums(1, [(0, opens, 1)], 1, np.inf)
        for rows in model.problem.pairs.rules:
            if isinstance(rows, CountRows) and rows.needs_company:
                entries, own = rows.weights.tocoo(), (np.arange(len(rows)), variable[rows.unit])
                others = entries.coords[0], variable[entries.coords[1]], -entries.data
                linear.sums(len(rows), [(*own, rows.needed), others], -np.inf, 0)
        for row in np.flatnonzero(model.rows.live[:, t]):
            least = self._least_use(row, t)[units]
            linear.sums(1, [(0, opens, least)], -np.inf, model.rows.most[row, t] + _ROOM)
        return units, linear.solve(self._parameters.opening_nodes)

    def _least_use(self, row: int, t: int) -> np.ndarray:
        """By unit. It is at an end of the range of opening draws, or at a point of a profile."""
        problem, weight = self.model.problem, self.model.rows.weight[row, :, t]
        units, scopes, scope = problem.units, problem.scopes, self.model.rows.scope[row]
        profiles = units.profiles or Profiles.uniform(
            units.value, units.grades * units.tonnes[:, None]
        )
        unit, curves = profiles.unit, units.curves
        share = profiles.share.clip(
            (curves.low / units.tonnes)[unit], (curves.opening / units.tonnes)[unit]
        )
        metal = in_stream(profiles.at(unit, share)[1], scopes.stream[scope, unit])
        tonnes = (scopes.tonnes[scope] * units.tonnes)[unit] * share
        drawn = np.minimum.reduceat(weight[TONNES] * tonnes + weight[METAL] * metal, profiles.first)
        area = (weight[AREA] + weight[CHANGE]) * scopes.area[scope]
        return np.asarray(drawn + area + weight[ACTIVE] * scopes.active[scope] + weight[NEW])
