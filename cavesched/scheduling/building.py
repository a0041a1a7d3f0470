"""Apply the rules to a mine: its problem, and the MILP of that problem."""

from dataclasses import replace

import numpy as np

from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import check_categories, column_values, slice_worth
from cavesched.scheduling.printed import PrintedModel, limits_and_objective
from cavesched.scheduling.printed_pairs import add_pair_rows
from cavesched.scheduling.problem import Problem
from cavesched.scheduling.profiles import Profiles
from cavesched.scheduling.rules import RULES, height_step, limits_of
from cavesched.scheduling.rules.precedence import adjacent_units
from cavesched.scheduling.scopes import (
    scopes_of,
)
from cavesched.scheduling.units import Dates, Fronts, Units
from cavesched.settings.parts import Parts
from cavesched.settings.scenario import Scenario
from cavesched.settings.sizes import check_plan_size


def discount_factors(scenario: Scenario, past: int = 0) -> np.ndarray:
    """To the end of the `past` periods, which count for nothing."""
    production = scenario.production
    years = np.arange(1, production.periods - past + 1) * production.period_years
    return np.r_[np.zeros(past), (1 + scenario.economics.discount_rate) ** -years]


def build_problem(columns: DrawColumns, scenario: Scenario, labels: np.ndarray) -> Problem:
    """`labels` gives each drawpoint's unit, counted from 0."""
    check_plan_size(columns, scenario)
    parts, size, economics = Parts(columns, scenario), np.bincount(labels), scenario.economics
    parts.check()
    check_categories(columns, scenario)
    curves = scenario.curves(columns).after(columns.history).summed(labels)
    position = np.bincount(labels, parts.positions) / size
    adjacent = adjacent_units(parts.pairs, labels)
    curves = height_step.with_trimmed_heights(curves, parts, labels, adjacent)
    value = np.bincount(labels, column_values(columns, scenario))
    areas = columns.areas if scenario.uses_areas else np.zeros(len(columns))
    scopes, streams = scopes_of(parts, labels, areas)
    metal = np.column_stack(
        [np.bincount(labels, columns.tonnes * each.of(columns)) for each in streams]
    )
    profiles = None
    if columns.slices is not None:
        worth, grades = slice_worth(columns, scenario), [s.of(columns.slices) for s in streams]
        profiles = Profiles.of_slices(columns.slices, worth, grades, labels)
    if clock := curves.clock:  # so that the time needed is straight on each piece too
        profiles = profiles or Profiles.uniform(value, metal)
        profiles = profiles.with_points(clock.unit, clock.share)
    arcs = np.vstack([rule.arcs(position, adjacent) for rule in RULES if rule.arcs])
    sector = parts.sector[np.unique(labels, return_index=True)[1]]
    units = Units(
        curves,
        grades=metal / curves.tonnes[:, None],
        value=value,
        size=size,
        position=position,
        arcs=arcs[~curves.begun[arcs].any(axis=1)],
        adjacent=adjacent,
        area=scopes.area[0],
        sector=np.where(curves.begun, len(parts.names), sector),
        fronts=Fronts.of(parts),
        profiles=profiles,
        dates=Dates.of(parts, labels),
    )
    limits = limits_of(parts)
    problem = Problem(
        units,
        scopes,
        {limit.id: limit.after(scenario, columns.past) for limit in limits},
        discount_factors(scenario, columns.past),
        economics.opening_cost * size.astype(float),
        (economics.fixed_cost or 0) * scenario.production.period_years,
        scenario.production.open_all,
        columns.past,
        limits,
    )
    for check in (rule.check for rule in RULES if rule.check):
        check(problem, parts, labels)
    given = (rule.pair_rows(problem, parts, labels) for rule in RULES if rule.pair_rows)
    return replace(problem, pair_rows=tuple(rows for each in given for rows in each))


def printed_model(problem: Problem) -> PrintedModel:
    model = limits_and_objective(problem)
    add_pair_rows(model)
    for rule in RULES:
        if rule.printed:
            rule.printed(model)
    return model
