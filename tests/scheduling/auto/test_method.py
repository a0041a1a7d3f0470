import threading
from dataclasses import replace
from itertools import islice, takewhile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from cavesched import solve, suggest
from cavesched.clustering.steps import cluster
from cavesched.mine.synthetic import synthetic_columns
from cavesched.scheduling.audit import audit
from cavesched.scheduling.auto.bound import focus
from cavesched.scheduling.auto.bound import node as visit
from cavesched.scheduling.auto.dive import Dive
from cavesched.scheduling.auto.method import first_schedule, solve_auto
from cavesched.scheduling.auto.model.aggregation import Aggregation
from cavesched.scheduling.auto.model.model import Model
from cavesched.scheduling.auto.parameters import DEFAULTS
from cavesched.scheduling.auto.runtime.scheduler import Scheduler, Task
from cavesched.scheduling.building import build_problem
from cavesched.scheduling.draws import spans
from cavesched.scheduling.rules import LIMITS
from cavesched.scheduling.schedule import problem_key
from tests.mines import grown, solved, tree_of

IN_FOCUS = DEFAULTS.updated({"focus.least_starts": 0})


@pytest.mark.parametrize("large", [False, True])
def test_any_number_of_threads_gives_the_same_schedule(small_mine, large):
    settings = {"effort": 1.5, "parameters": IN_FOCUS if large else DEFAULTS}
    problem = build_problem(*small_mine, cluster(*small_mine).labels)
    one, two, many = (solve_auto(problem, 0, np.inf, threads=n, **settings) for n in (1, 2, 16))
    assert one.bound == two.bound == many.bound
    assert np.array_equal(one.draw, two.draw)
    assert np.array_equal(one.draw, many.draw)


def test_a_seed_repeats_its_schedule_and_another_takes_another_path(small_mine):
    columns, scenario = small_mine
    scenario = scenario.updated({"solver.gap": 0.02})
    unset, zero, one, again = (
        solve(columns, scenario.updated({"solver.seed": seed})) for seed in (None, 0, 1, 1)
    )
    assert np.array_equal(unset.draw, zero.draw) and np.array_equal(one.draw, again.draw)
    assert not np.array_equal(zero.draw, one.draw)
    assert (unset.scenario.format, one.scenario.format) == (1, 3)
    keys = [problem_key(columns, each.scenario) for each in (unset, zero, one)]
    assert keys[0] == keys[1] != keys[2]


def test_as_many_lanes_run_at_once_as_there_are_threads():
    together = threading.Barrier(5, timeout=60)

    def steps():
        yield together.wait()

    scheduler = Scheduler(threads=5, longest_turn=1)
    for number in range(5):
        scheduler.start(Task(number, steps()))
    assert {task.work for task in scheduler.paused(np.inf) if task.done} == set(range(5))


@pytest.mark.parametrize("slices", [0, 6])
def test_a_focus_gives_the_bound_of_the_whole_node_and_never_its_own(monkeypatch, slices):
    """The second focus is wrong on purpose: it holds only plans that open late."""
    columns = synthetic_columns(150, seed=3, slices=slices)
    scenario = suggest(columns, {"solver.level": "drawpoint", "curve.max_life": 4})
    model = Model(build_problem(columns, scenario, np.arange(150)))

    def root_bound():
        return next(bound for bound in grown(tree) if tree.solved)

    def too_late(model, windows, plans, margin):
        return model.propagator.settle(replace(windows, earliest=windows.earliest + 2))

    tree = tree_of(model)
    plain = root_bound()
    model = Model(model.problem, IN_FOCUS)
    for focused in (focus.focused, too_late):
        monkeypatch.setattr(visit, "focused", focused)
        tree = tree_of(model)
        assert root_bound() == pytest.approx(plain, rel=2e-3)


def test_a_dive_makes_a_valid_schedule_close_to_the_bound_of_its_node():
    columns = synthetic_columns(400, seed=5)
    scenario = suggest(columns, {"solver.level": "drawpoint", "curve.max_life": 4})
    model = Model(build_problem(columns, scenario, np.arange(400)))
    tree = tree_of(model)
    windows, bound = tree.top.windows, next(each for each in grown(tree) if tree.solved > 8)
    dive = Dive(model, windows, tree.top, 0.97 * bound)
    list(dive.run())
    checked = audit(columns, scenario, np.arange(400), model.draw(dive.best.solution))
    assert checked.passed and 0.98 * bound < checked.npv <= bound


@pytest.mark.parametrize(
    "limits",
    [
        {"production.open_all": True, "production.drawpoints.max_new": 12},
        {"production.drawpoints.max_active": 25, "curve.max_life": 4},
        {"production.min_tonnes": [2e5, 1e6, 1e6, 1e6, 1e6, 1e6, 0], "curve.min_depletion": 0},
    ],
)
def test_windows_and_delays_admit_a_valid_schedule(limits):
    """The bound rests on them, so they may never cut off a schedule that passes the audit."""
    columns = synthetic_columns(150, seed=3)
    scenario = suggest(columns, {"solver.level": "drawpoint", "solver.gap": 0.1, **limits})
    start, life = spans(solved(columns, scenario).draw)
    model = Model(build_problem(columns, scenario, np.arange(150)))
    windows = model.propagator.narrow(model.propagator.widest(), passes=3)
    assert windows.earliest.max() > 2
    assert windows.admits(start, life)
    first, before, deadline = model.lags
    waits = np.repeat(start, np.diff(first))
    opens = np.flatnonzero(waits < model.periods)
    assert (deadline[opens, waits[opens]] < waits[opens]).any()
    assert (start[before[opens]] <= deadline[opens, waits[opens]]).all()


@settings(max_examples=settings().max_examples // 6)
@given(st.integers(0, 2**32))
def test_limits_drawn_tightly_around_a_schedule_never_hide_it(seed):
    """Too large for brute force, so a schedule made for other values is the witness."""
    random = np.random.default_rng(seed)
    columns = synthetic_columns(int(random.choice([15, 40, 90])), seed, waste_share=0.2)
    chosen = {
        "solver.level": "drawpoint",
        "advance.azimuth": float(random.integers(360)),
        "curve.max_life": int(random.integers(3, 9)),
        "curve.min_depletion": float(random.choice([0, 0.8])),
    }
    scenario = suggest(columns, chosen, draw_control=bool(random.integers(2)))
    labels = np.arange(len(columns))
    other = replace(columns, value=columns.tonnes * random.uniform(0, 5, len(columns)))
    witness = first_schedule(loose := build_problem(other, scenario, labels), 10)
    for limit in (each for each in LIMITS if each.measure.by_period):
        room = 0 if limit.measure.whole else 0.03 * limit.sign
        if random.random() < 0.6 and (scenario.has_draw_control or "area" not in limit.name):
            reached = np.nan_to_num(limit.reached(loose.usage(witness)), nan=0.4)
            scenario = scenario.updated({limit.key(scenario): (reached * (1 + room)).tolist()})
    assert audit(columns, scenario, labels, witness).passed
    model = Model(build_problem(columns, scenario, labels))
    assert min(islice(grown(tree_of(model)), 400)) >= model.problem.npv(witness) - 1
    assert first_schedule(model.problem, 60) is not None


def test_first_prices_from_the_aggregate_model_nearly_give_the_root_bound():
    columns = synthetic_columns(1300, seed=2)
    scenario = suggest(columns, {"solver.level": "drawpoint", "curve.max_life": 4})
    model = Model(build_problem(columns, scenario, np.arange(1300)))
    tree = tree_of(model)
    bounds = list(takewhile(lambda _: not tree.solved, grown(tree)))
    loose, first, *_ = dict.fromkeys(bounds)
    assert tree.bound <= first < 1.1 * tree.bound < loose


def test_a_search_that_follows_the_aggregate_model_keeps_the_sectors_rules():
    columns = synthetic_columns(1300, seed=2)
    side = np.where(columns.x < np.median(columns.x), "West", "East")
    columns = replace(columns, labels={"sector": side})
    sectors = {"West": {"first_period": 2}, "East": {"after": ["West"]}}
    given = {"solver.level": "drawpoint", "curve.max_life": 4, "economics.fixed_cost": 2e7}
    scenario, labels = suggest(columns, given | {"sectors": sectors}), np.arange(1300)
    problem = build_problem(columns, scenario, labels)
    assert Aggregation.of(Model(problem)).small.count < 500
    draw = first_schedule(problem, 60)
    assert audit(columns, scenario, labels, draw).passed
    assert draw[side == "East"].any() and problem.npv(draw) > 0
