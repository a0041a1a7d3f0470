"""R8 and R12: an opened unit gives no more than it holds, and no less than is required."""

import numpy as np

from cavesched.scheduling.printed import PrintedModel
from cavesched.scheduling.rules.rule import Rule


def _reserve(m: PrintedModel) -> None:
    """[19] Σ U ≤ 1."""
    m.linear.each([(u, 1.0) for u in m.u.T], -np.inf, 1)


def _least_depletion(m: PrintedModel) -> None:
    """Σ U ≥ required share · Σ Z.

    This can leave a unit one way to draw. It gets no slack, since a sliver of room about as wide
    as a solver's epsilon misleads presolving far more often than none does.
    """
    curves = m.problem.units.curves
    if (curves.required > curves.least_opening).any():
        required = curves.required / m.drawable
        m.linear.each([*((u, 1.0) for u in m.u.T), *((z, -required) for z in m.z.T)], 0, np.inf)


RULES = Rule("R8", printed=_reserve), Rule("R12", printed=_least_depletion)
