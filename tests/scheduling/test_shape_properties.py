"""Under R21 to R24, every solver must reach the optimum that another route proves."""

import numpy as np
import pytest
from hypothesis import given

from cavesched import InputError
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.rules.shares import shared_out
from cavesched.scheduling.sequence.method import conventional
from tests.brute_force import brute_force
from tests.random_mines import (
    PARTS,
    SHAPES,
    badly_scaled_mines,
    controlled_mines,
    project_mines,
    random_mines,
    shaped_mines,
    sliced_mines,
    working_mines,
)
from tests.scheduling.test_properties import FEWER, check_solvers, real_caves

EACH_AND_ALL = [*((rule,) for rule in SHAPES), SHAPES]


def controlled(most_columns, most_periods):
    return controlled_mines(("R15", "R16", "R17"), most_columns, most_periods)


def projects(most_columns, most_periods):
    return project_mines(PARTS, most_columns, most_periods)


def has_conflicting_dates(mine):
    try:
        build_problem(*mine)
    except InputError as error:
        assert "must open by" in str(error)
        return True
    return False


@pytest.mark.parametrize(
    ("rules", "mines"),
    [
        *((rules, mines) for rules in EACH_AND_ALL for mines in (random_mines, working_mines)),
        (("R21", "R22"), controlled),
        (SHAPES, projects),
    ],
)
def test_the_rules_of_shape_agree_with_brute_force(rules, mines):
    @FEWER
    @given(shaped_mines(rules, 3, 3, mines))
    def check(mine):
        if has_conflicting_dates(mine):
            assert brute_force(*mine) == -np.inf
        else:
            check_solvers(mine, brute_force(*mine))

    check()


@pytest.mark.parametrize(
    ("rules", "mines"),
    [
        *((rules, sliced_mines) for rules in EACH_AND_ALL),
        (("R21", "R22"), real_caves),
        (("R21", "R22", "R24"), badly_scaled_mines),
    ],
)
def test_the_solvers_agree_under_the_rules_of_shape(rules, mines):
    @FEWER
    @given(shaped_mines(rules, mines=mines))
    def check(mine):
        if not has_conflicting_dates(mine):
            check_solvers(mine)

    check()


@pytest.mark.parametrize("mines", [real_caves, working_mines])
def test_a_conventional_schedule_that_is_called_valid_passes_the_audit(mines):
    @given(shaped_mines(SHAPES, 7, 6, mines))
    def check(mine):
        if has_conflicting_dates(mine):
            return
        (columns, scenario, labels), model = mine, Model(build_problem(*mine))
        if (best := conventional(model)) and best.valid:
            tonnes = shared_out(model.draw(best.solution), labels, columns.tonnes)
            tonnes[:, : columns.past] = columns.history.tonnes if columns.history else 0
            assert audit(columns, scenario, labels, tonnes).faults == []

    check()
