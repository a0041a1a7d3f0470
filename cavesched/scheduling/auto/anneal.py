"""Simulated annealing on starts, lives and rates, while prices on R1 to R4 adapt."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto import moves, pricing
from cavesched.scheduling.auto.ancestry import lists
from cavesched.scheduling.auto.model import Model, Pattern
from cavesched.scheduling.auto.windows import Windows

_MOVES_PER_CALL = 30_000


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
        self._book[moves.DISCOUNT] = problem.discount
        self._seed = np.array([1], np.uint64)
        self._scratch = (
            np.zeros((4, model.periods)),
            pricing.workspace(model.max_life),
            np.zeros((2, model.max_life + 3)),
        )
        self._cash = problem.typical_cash * model.period_weight
        # A unit's share of a period's production sets how much one move can matter.
        self.grain = min(problem.units.curves.reach[:, -1].mean() / problem.typical_tonnes, 1.0)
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

    @property
    def excess(self) -> np.ndarray:
        return self.model.rows.excess(self._book[:4])

    def load(self, pattern: Pattern, prices: np.ndarray) -> None:
        self._place[:, moves.START], self._place[:, moves.LIFE] = pattern.start, pattern.life
        self._shares[:] = pattern.shares
        self._terms[..., moves.PRICE] = np.minimum(prices[self._used].T, self._terms[..., moves.CAP])
        self._book[:4] = self.model.problem.usage(self.model.draw(pattern))

    def cool(
        self, sweeps: int, heat: float, stiffness: float, periods: range | None = None
    ) -> Generator[float, None, None]:
        """Lower the heat a hundredfold and stiffen the rows, yielding estimated seconds.

        With `periods`, only the units that start in them move.
        """
        stages = max(20, sweeps * self.model.count // _MOVES_PER_CALL)
        stages = min(stages, sweeps)
        for progress in np.linspace(0, 1, stages):
            self._book[moves.HEAT] = heat * self.grain * self._cash * 0.01**progress
            self._terms[..., moves.STIFFNESS] = (stiffness * 10**progress * self._cash)[:, None]
            yield self._sweep(sweeps // stages, 0.1, periods)

    def freeze(self, rounds: int, periods: range | None = None) -> Generator[float, None, None]:
        """Stiffen the rows that are still broken, until they hold or nearly so."""
        whole = np.isin(self._used, (4, 5, 6))
        tolerance = np.where(whole, 1e-9, 2e-3 * self.grain)
        breakable = np.isfinite(self._terms[..., moves.CAP])
        stiffness = self._terms[..., moves.STIFFNESS]
        for _ in range(rounds):
            broken = (self.excess[self._used].T > tolerance) & ~breakable
            if not broken.any():
                break
            stiffness *= np.where(broken, 1.5, 1.03)
            np.minimum(stiffness, 1e6 * self._cash[0], out=stiffness)
            yield self._sweep(3 + 600 // self.model.count, 0.1, periods)

    def _sweep(self, sweeps: int, learning: float, periods: range | None) -> float:
        start = self._place[:, moves.START]
        order = np.argsort(start, kind="stable")
        if periods is not None:
            order = order[(start[order] >= periods.start) & (start[order] < periods.stop)]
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
            learning,
            self._seed,
            *self._scratch,
        )
        return 2e-4 + 5e-8 * len(start) + sweeps * len(order) * self._seconds_per_move
