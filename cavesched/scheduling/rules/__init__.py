"""The rules of a schedule, one module for each rule or family. All but the audit loop over them.

A new rule gets a module and a place in RULES, its own statement in the audit, and two tests: one
in which it binds, and one in which the audit catches its breach.
"""

from cavesched.scheduling.rules import (
    active,
    area,
    continuity,
    depletion,
    even_draw,
    grade,
    lead,
    life,
    openings,
    precedence,
    rates,
    shares,
    tonnes,
)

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
)
# In the order of every limits × periods array. Projects store such arrays, so add at the end.
LIMITS = tuple(limit for rule in RULES for limit in rule.limits)
# Each setting once, with its row.
SET_LIMITS = {limit: row for row, limit in enumerate(LIMITS) if not limit.mirrored}
ALLOWANCES = tuple(rule.allowance for rule in RULES if rule.allowance)
