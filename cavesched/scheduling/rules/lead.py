"""R16: a unit opens no earlier than any unit of its sector more than `max_lead` behind it."""

from collections.abc import Iterator
from functools import partial

import numpy as np

from cavesched.common.measures import rounded
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.rules.gates import printed_gates
from cavesched.scheduling.rules.rule import Allowance, Rule
from cavesched.settings.parts import Parts


def _binds(sectors: list[int], problem: Problem, draw: np.ndarray) -> np.ndarray:
    """Periods with openings, in which this rule alone keeps a unit ahead of the cave waiting."""
    units, opened = problem.units, draw.cumsum(axis=1) > 0
    (behind, ahead), ready, beside = units.arcs.T, ~opened, np.zeros(draw.shape, bool)
    np.logical_and.at(ready, ahead, opened[behind])
    beside[ahead] = True
    binds = np.zeros(problem.periods, bool)
    for sector in sectors:
        own = units.by_sector[sector]
        position = units.position[own, None]
        rear = np.where(opened[own], np.inf, position).min(axis=0, initial=np.inf)
        held = ready[own] & (beside[own] | ~beside[own].any())
        held &= position - units.fronts.lead[sector] > rear
        binds |= held.any(axis=0) & (np.diff(opened[own].sum(axis=0), prepend=0) > 0)
    return binds


def _eased(sectors: list[int], problem: Problem) -> list[float]:
    units = problem.units
    lines = (units.position[units.by_sector[each]] for each in sectors)
    length = max((float(np.ptp(line)) for line in lines if len(line)), default=0)
    least = max(units.fronts.lead[sectors[0]], length / 50)
    return [rounded(least * more) for more in (1.5, 2, 3, 5, 10, 20) if least * more < length]


def _allowances(parts: Parts) -> Iterator[Allowance]:
    by_key: dict[str, list[int]] = {}
    for sector, (name, own) in enumerate(zip(parts.names, parts.settings, strict=True)):
        table = "advance" if own.max_lead is None else f"sectors.{name}"
        by_key.setdefault(f"{table}.max_lead", []).append(sector)
    for key, sectors in by_key.items():
        yield Allowance(key, partial(_binds, sectors), partial(_eased, sectors))


RULE = Rule("R16", printed=printed_gates, allowances=_allowances)
