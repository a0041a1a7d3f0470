"""What a rule tells the solvers and the diagnosis."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass

import numpy as np

from cavesched.scheduling.limit import Limit
from cavesched.scheduling.pairs import PairRows
from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules.budget import Budget
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario

SURE = 1 + 1e-5  # a proof needs a margin that is wider than the audit's tolerance
_USED_UP = 1 - 2e-3  # the share of a pair row from which it binds


@dataclass(frozen=True)
class Allowance:
    """A setting, at dotted `key`, of a rule between units that is no limit by period.

    `binds` marks the periods in which a draw uses it up. `eased` lists wider values, least first.
    One that is `in_data` comes with the draw columns, so no change of a setting eases it.
    """

    key: str
    binds: Callable[[Problem, np.ndarray], np.ndarray]
    eased: Callable[[Problem], list[float]]
    in_data: bool = False

    @classmethod
    def of_pairs(cls, key: str, eased: Callable[[Problem], list[float]]) -> "Allowance":
        """For the pair rows with this key."""

        def binds(problem: Problem, draw: np.ndarray) -> np.ndarray:
            near = problem.pairs.breaches(draw, _USED_UP)
            own = np.array([each.key == key for each in problem.pairs.rules], bool)
            return np.bincount(near.period[own[near.rule]], minlength=problem.periods) > 0

        return cls(key, binds, eased)


@dataclass(frozen=True)
class Rule:
    """A rule is one of four kinds, or holds by the way that units are made.

    One that ties units together gives `limits`, which both methods turn into rows. Where they
    depend on the mine's parts, it gives `limits_of`.
    One that orders the openings gives `arcs`: (predecessor, successor) pairs, from the units'
    positions and their pairs of neighbours.
    One that binds a unit on its own gives the MILP's rows in `printed`; the fast method reads it
    from the unit's `Curves`.
    One that ties a unit to its neighbours gives `pair_rows`, from the problem, the mine's parts and
    each drawpoint's unit. Every method takes those. Its `allowances` serve the diagnosis.

    `budgets` narrow the periods in which units can open. Each of the `proofs` is arithmetic that
    can show that no schedule exists. `check` raises an InputError for data that contradicts itself.
    """

    code: str
    limits: tuple[Limit, ...] = ()
    limits_of: Callable[[Parts], Iterable[Limit]] | None = None
    arcs: Callable[[np.ndarray, np.ndarray], np.ndarray] | None = None
    pair_rows: Callable[[Problem, Parts, np.ndarray], Iterable[PairRows]] | None = None
    printed: Callable[[PrintedModel], None] | None = None
    allowances: Callable[[Parts], Iterable[Allowance]] | None = None
    budgets: Callable[[Problem], Iterable[Budget]] | None = None
    proofs: tuple[Callable[[Problem, Scenario], Iterable[Remedy]], ...] = ()
    check: Callable[[Problem, Parts, np.ndarray], None] | None = None


def periods_in(mask: np.ndarray) -> list[int]:
    return (np.flatnonzero(mask) + 1).tolist()
