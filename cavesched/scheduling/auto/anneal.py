"""Simulated annealing on starts, lives and rates, while prices on R1 to R4 adapt."""

from collections.abc import Generator

import numpy as np

from cavesched.scheduling.auto import moves
from cavesched.scheduling.auto.ancestry import lists
from cavesched.scheduling.auto.model import Model, Pattern
from cavesched.scheduling.auto.records import (
    PERIOD,
    TARIFF,
    Room,
    Scratch,
    by_use,
    filled,
    usage_array,
)
from cavesched.scheduling.auto.sketch import TOLERANCES
from cavesched.scheduling.auto.windows import Windows

_MOVES_PER_CALL = 30_000
_SECONDS_PER_CORNER = 2e-8
_MARGIN = 2e-3  # of one unit's tonnes
_TAIL = 0.35  # the largest share of a plan's tonnes that counts as its tail
_LEARNING = 0.1  # the share of a row's present charge that its price takes on after each sweep


class Annealer:
    """`load` a pattern, `cool` it, `freeze` it, and read `pattern` and `prices`.

    `cap` limits each row's price, so that a row can be broken where keeping it is dear.
    """

    def __init__(self, model: Model, windows: Windows, cap: np.ndarray | None = None) -> None:
        self.model, self._earliest = model, windows.earliest
        problem, arcs = model.problem, model.ancestry.arcs
        behind = np.column_stack([2 * arcs[:, 1], arcs[:, 0]])
        ahead = np.column_stack([2 * arcs[:, 0] + 1, arcs[:, 1]])
        self._graph = lists(np.vstack([behind, ahead]), 2 * model.count)
        self._place = filled(moves.PLACE, model.count, latest=windows.latest)
        self._shares = np.zeros((model.count, model.max_life))
        self._used = np.flatnonzero(model.rows.live.any(axis=1))
        self._rows = filled(
            moves.ROW,
            (model.periods, len(self._used)),
            most=model.rows.most[self._used].T,
            cap=np.inf if cap is None else cap[self._used].T,
            **by_use(model.rows.weight[self._used].transpose(1, 2, 0)),
        )
        self._book = np.zeros(model.periods, PERIOD)
        self._seed = np.array([1], np.uint64)
        self._spare = moves.Spare(
            np.zeros(model.periods, TARIFF),
            np.zeros(model.max_life),
            np.zeros(2, moves.MOVED),
            np.zeros((2, model.max_life)),
        )
        self._sketch = model.sketch(TOLERANCES[0])
        self._scratch = Scratch.lasting(model.max_life, model.periods)
        self._room = Room.holding(self._sketch.units)
        self._cash = np.zeros(model.periods)
        # A unit's share of a period's production sets how much one move can matter.
        grain = min(problem.units.curves.reach[:, -1].mean() / problem.typical_tonnes, 1.0)
        self._unit_heat = 0.05 * grain**0.5
        # Prices converge on the limit from outside, so aim a little inside those on tonnes. On a
        # grade, that is so much for each tonne, so that an idle period keeps within it.
        self._on_grade, margin = self._rows["metal"] != 0, _MARGIN * grain
        self._rows["most"] -= margin * ((self._rows["tonnes"] != 0) & ~self._on_grade)
        self._rows["tonnes"] += margin / problem.typical_tonnes * self._on_grade
        self._movable = np.arange(model.count)
        self._firmness = np.ones(self._rows.shape)
        self._seconds_per_move = 1.5e-7 + 7e-8 * model.max_life

    @property
    def pattern(self) -> Pattern:
        start, life = self._place["start"], self._place["life"]
        return Pattern(start.copy(), life.copy(), self._shares.copy())

    @property
    def prices(self) -> np.ndarray:
        prices = np.zeros(self.model.rows.live.shape)
        prices[self._used] = self._rows["price"].T
        return prices

    def load(
        self,
        pattern: Pattern,
        prices: np.ndarray,
        since: int = 0,
        for_npv: bool = True,
        idle: int = 0,
    ) -> None:
        """Units that start before period `since` will stay as they are.

        None will move into the first `idle` periods. Without `for_npv` only the rows count, and
        those of every period equally.
        """
        model = self.model
        self._book["discount"] = model.problem.discount * for_npv
        self._cash[:] = model.problem.typical_cash * (model.period_weight if for_npv else 1)
        self._movable = np.flatnonzero(pattern.start >= since)
        self._place["earliest"] = np.maximum(self._earliest, idle)
        self._rows["price"] = np.minimum(prices[self._used].T, self._rows["cap"])
        self._put(pattern)

    def cool(self, sweeps: int, heat: float, stiffness: float) -> Generator[float, None, None]:
        """Lower the heat a hundredfold and stiffen the rows, yielding estimated seconds."""
        stages = min(max(20, sweeps * self.model.count // _MOVES_PER_CALL), sweeps)
        for progress in np.linspace(0, 1, stages):
            self._book["heat"] = heat * self._unit_heat * self._cash * 0.01**progress
            stiff = stiffness * 20**progress * self._cash[:, None]
            self._rows["stiffness"] = stiff * self._firmness
            yield self._sweep(sweeps // stages)

    def freeze(self, rounds: int) -> Generator[float, None, None]:
        """Stiffen the rows that are still broken, until they hold."""
        stiffness = self._rows["stiffness"]
        for turn in range(rounds):
            breach = self._breach()
            if not (broken := breach > 0).any():
                break
            stiffness *= np.where(broken, 1.6, 1.03)
            most = np.where(self._on_grade, 1e12, 1e6) * self._cash[0]
            # Where rates are rigid, even the least breach of a grade takes a whole unit to mend.
            whole = (
                1e-3
                * 1.5 ** (turn - rounds // 2)
                * self._cash[:, None]
                / np.maximum(breach, 1e-9) ** 2
            )
            late = broken & self._on_grade & (2 * turn >= rounds)
            stiffness[:] = np.minimum(np.maximum(stiffness, late * whole), most)
            yield self._sweep(3 + 600 // self.model.count)

    def cut_tail(self) -> bool:
        """If a lean or rich tail breaks a limit on grade, leave its units unopened.

        They hold one another in place, as each can leave only after those ahead of it. Returns
        whether there was such a tail.
        """
        model, pattern, tonnes = self.model, self.pattern, self._book["tonnes"]
        off_grade = (self._breach() > 0) & self._on_grade
        first = int(off_grade.any(axis=1).argmax())
        if (
            model.problem.open_all
            or not off_grade.any()
            or (model.rows.most[:, first:] < 0).any()
            or tonnes[first:].sum() > _TAIL * tonnes.sum()
        ):
            return False
        late = pattern.start + pattern.life > first
        start = model.ancestry.no_earlier(np.where(late, model.periods, pattern.start))
        if (start > self._place["latest"]).any():
            return False
        self._put(Pattern(start, pattern.life * (start < model.periods), pattern.shares))
        return True

    def _breach(self) -> np.ndarray:
        """By period and row: how far those are broken that may not be."""
        excess = self.model.rows.excess(usage_array(self._book))[self._used].T
        return np.where((excess > 1e-9) & np.isinf(self._rows["cap"]), excess, 0)

    def _put(self, pattern: Pattern) -> None:
        self._place["start"], self._place["life"] = pattern.start, pattern.life
        self._shares[:] = pattern.shares
        for use, amounts in by_use(self.model.tally(self._sketch, pattern)[1]).items():
            self._book[use] = amounts

    def learn(self, broken: np.ndarray) -> None:
        """From now on, hold more firmly to the rows that the last outcome broke."""
        self._firmness *= np.where(broken[self._used].T, 3, 0.9)
        np.clip(self._firmness, 1, 100, out=self._firmness)

    def _sweep(self, sweeps: int) -> float:
        start = self._place["start"]
        order = self._movable[np.argsort(start[self._movable], kind="stable")]
        starting = np.searchsorted(start[order], np.arange(self.model.periods + 2))
        corners = moves.sweep(
            self._sketch,
            *self._graph,
            self._place,
            self._shares,
            self._rows,
            self._book,
            order,
            starting,
            sweeps,
            _LEARNING,
            self._seed,
            self._spare,
            self._scratch,
            self._room,
        )
        moving = sweeps * len(order) * self._seconds_per_move + _SECONDS_PER_CORNER * corners
        return 2e-4 + 5e-8 * len(start) + moving
