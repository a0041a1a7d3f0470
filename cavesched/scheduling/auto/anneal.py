"""Simulated annealing on starts, lives and rates, while prices on R1 to R4 adapt."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto import moves, pricing
from cavesched.scheduling.auto.ancestry import lists
from cavesched.scheduling.auto.model import Model, Pattern
from cavesched.scheduling.auto.windows import Windows

_MOVES_PER_CALL = 30_000
_MARGIN = 2e-3  # of one unit's tonnes
_LEARNING = 0.1  # the share of a row's present charge that its price takes on after each sweep


class Annealer:
    """`load` a pattern, `cool` it, `freeze` it, and read `pattern` and `prices`.

    `cap` limits each row's price, so that a row can be broken where keeping it is dear.
    """

    def __init__(self, model: Model, windows: Windows, cap: np.ndarray | None = None) -> None:
        self.model = model
        problem, arcs = model.problem, model.ancestry.arcs
        behind = np.column_stack([2 * arcs[:, 1], arcs[:, 0]])
        ahead = np.column_stack([2 * arcs[:, 0] + 1, arcs[:, 1]])
        self._graph = lists(np.vstack([behind, ahead]), 2 * model.count)
        self._place = np.zeros((model.count, 4), np.int64)
        self._place[:, moves.EARLIEST], self._place[:, moves.LATEST] = (
            windows.earliest,
            windows.latest,
        )
        self._shares = np.zeros((model.count, model.max_life))
        self._used = np.flatnonzero(model.rows.live.any(axis=1))
        self._terms = np.zeros((model.periods, len(self._used), 8))
        self._terms[..., :4] = model.rows.weight[self._used].transpose(2, 0, 1)
        self._terms[..., moves.MOST] = model.rows.most[self._used].T
        self._terms[..., moves.CAP] = np.inf if cap is None else cap[self._used].T
        self._book = np.zeros((8, model.periods))
        self._seed = np.array([1], np.uint64)
        self._scratch = (
            np.zeros((4, model.periods)),
            pricing.workspace(model.max_life),
            np.zeros((2, model.max_life + 3)),
        )
        self._cash = np.zeros(model.periods)
        # A unit's share of a period's production sets how much one move can matter.
        grain = min(problem.units.curves.reach[:, -1].mean() / problem.typical_tonnes, 1.0)
        self._unit_heat = 0.05 * grain**0.5
        # Prices converge on the limit from outside, so aim a little inside those on tonnes.
        self._terms[..., moves.MOST] -= _MARGIN * grain * self._terms[..., :2].any(axis=2)
        self._movable = np.arange(model.count)
        self._firmness = np.ones(self._terms.shape[:2])
        self._seconds_per_move = 1.5e-7 + 7e-8 * model.max_life

    @property
    def pattern(self) -> Pattern:
        start, life = self._place[:, moves.START], self._place[:, moves.LIFE]
        return Pattern(start.copy(), life.copy(), self._shares.copy())

    @property
    def prices(self) -> np.ndarray:
        prices = np.zeros(self.model.rows.live.shape)
        prices[self._used] = self._terms[..., moves.PRICE].T
        return prices

    def load(
        self, pattern: Pattern, prices: np.ndarray, since: int = 0, for_npv: bool = True
    ) -> None:
        """Units that start before period `since` will stay as they are.

        Without `for_npv` only the rows count, and those of every period equally.
        """
        model = self.model
        self._book[moves.DISCOUNT] = model.problem.discount * for_npv
        self._cash[:] = model.problem.typical_cash * (model.period_weight if for_npv else 1)
        self._movable = np.flatnonzero(pattern.start >= since)
        self._place[:, moves.START], self._place[:, moves.LIFE] = pattern.start, pattern.life
        self._shares[:] = pattern.shares
        self._terms[..., moves.PRICE] = np.minimum(
            prices[self._used].T, self._terms[..., moves.CAP]
        )
        self._book[:4] = self.model.problem.usage(self.model.draw(pattern))

    def cool(self, sweeps: int, heat: float, stiffness: float) -> Generator[float, None, None]:
        """Lower the heat a hundredfold and stiffen the rows, yielding estimated seconds."""
        stages = min(max(20, sweeps * self.model.count // _MOVES_PER_CALL), sweeps)
        for progress in np.linspace(0, 1, stages):
            self._book[moves.HEAT] = heat * self._unit_heat * self._cash * 0.01**progress
            stiff = stiffness * 20**progress * self._cash[:, None]
            self._terms[..., moves.STIFFNESS] = stiff * self._firmness
            yield self._sweep(sweeps // stages)

    def freeze(self, rounds: int) -> Generator[float, None, None]:
        """Stiffen the rows that are still broken, until they hold."""
        firm = np.isinf(self._terms[..., moves.CAP])
        stiffness = self._terms[..., moves.STIFFNESS]
        for _ in range(rounds):
            excess = self.model.rows.excess(self._book[:4])[self._used].T
            broken = (excess > 1e-9) & firm
            if not broken.any():
                break
            stiffness *= np.where(broken, 1.6, 1.03)
            np.minimum(stiffness, 1e6 * self._cash[0], out=stiffness)
            yield self._sweep(3 + 600 // self.model.count)

    def learn(self, broken: np.ndarray) -> None:
        """From now on, hold more firmly to the rows that the last outcome broke."""
        self._firmness *= np.where(broken[self._used].T, 3, 0.9)
        np.clip(self._firmness, 1, 100, out=self._firmness)

    def _sweep(self, sweeps: int) -> float:
        start = self._place[:, moves.START]
        order = self._movable[np.argsort(start[self._movable], kind="stable")]
        starting = np.searchsorted(start[order], np.arange(self.model.periods + 2))
        moves.sweep(
            self.model.table,
            *self._graph,
            self._place,
            self._shares,
            self._terms,
            self._book,
            order,
            starting,
            sweeps,
            _LEARNING,
            self._seed,
            *self._scratch,
        )
        return 2e-4 + 5e-8 * len(start) + sweeps * len(order) * self._seconds_per_move
