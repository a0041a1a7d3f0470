"""The rules of a schedule, one module for each rule or family. All but the audit loop over them.

A new rule gets a module and a place in RULES, its own statement in the audit, and two tests: one
in which it binds, and one in which the audit catches its breach.
"""

from cavesched.scheduling.limit import Limit
from cavesched.scheduling.rules import (
    active,
    area,
    continuity,
    dates,
    depletion,
    even_draw,
    grade,
    groups,
    height_step,
    history,
    isolated_draw,
    lead,
    life,
    lifts,
    openings,
    precedence,
    rates,
    sectors,
    shares,
    tonnes,
)
from cavesched.scheduling.rules.rule import Allowance
from cavesched.settings.parts import Parts

RULES = (
    tonnes.RULE,
    grade.RULE,
    active.RULE,
    openings.RULE,
    precedence.RULE,
    continuity.RULE,
    life.RULE,
    *depletion.RULES,
    *rates.RULES,
    shares.RULE,
    even_draw.RULE,
    lead.RULE,
    area.RULE,
    sectors.RULE,
    groups.RULE,
    history.RULE,
    height_step.RULE,
    isolated_draw.RULE,
    dates.RULE,
    lifts.RULE,
)
# The whole mine's. Projects store arrays of limits × periods, which begin with these.
LIMITS = tuple(limit for rule in RULES for limit in rule.limits)


def limits_of(parts: Parts) -> tuple[Limit, ...]:
    """In the order of every limits × periods array."""
    return (*LIMITS, *(each for rule in RULES if rule.limits_of for each in rule.limits_of(parts)))


def allowances_of(parts: Parts) -> list[Allowance]:
    """Those that are set."""
    known = (each for rule in RULES if rule.allowances for each in rule.allowances(parts))
    return [each for each in known if each.in_data or parts.scenario.get(each.key) is not None]
