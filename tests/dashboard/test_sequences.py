"""Whatever a planner does, in whatever order, a page shows only figures of the mine beside them.

Edits that are taken back lead to the same settings, and nothing that is cancelled loses anything.
"""

import os
import random
from contextlib import suppress

import numpy as np
import pytest

from cavesched import InputError
from cavesched.common.measures import money
from cavesched.common.memory import Memory
from cavesched.dashboard.state import actions, draw_files, part_actions, results, runs
from cavesched.dashboard.state.deriving import derive
from cavesched.footprint.deposit import BlockDeposit
from cavesched.inputs.loading import columns_of
from cavesched.inputs.options import quietly
from cavesched.inputs.reading import read
from cavesched.scheduling.audit import audit
from cavesched.settings.sectors import Zone
from cavesched.studies.direction import direction_study, winner
from cavesched.studies.opening import open_project
from cavesched.studies.project import project_bytes
from cavesched.studies.sweep import grid_study
from tests.dashboard.desk import FILES, click, said

YEARS = "production.period_years"
DETOURS = {
    YEARS: [0.25, 0.75, 2, 3],
    "production.max_tonnes": [7e6, [3e6, 9e6]],
    "production.periods": [40],
    "curve.max_life": [3, 7],
    "curve.max_draw_ratio": [None, 1.5],
    "advance.front_angle": [120],
    "clustering.floor": [0.5],
    "economics.price": [3, [5, 3, 4]],
    "solver.level": ["cluster", "drawpoint"],
    "solver.time_limit": [30],
}
FOOTPRINTS = {
    "footprint.max_height": [140, 200],
    "footprint.dilution_entry": [0.4, 0.8],
    "footprint.economics.price": [None, 5],
}


def npv_on(app):
    objective = ("NPV", "NPV before capital and tax")
    return next((said([each]) for each in app.metric if each.label in objective), None)


def search_directions(work):
    runs.start_directions(work, direction_study(work.columns, work.scenario, 180, [180]))


def test_a_direction_search_does_not_bring_back_the_mine_before(desk):
    desk.upload("large")
    runs.start_refinement(desk.work, desk.solve())
    desk.wait()
    search_directions(desk.upload("small"))
    desk.wait()
    study = desk.work.project.studies["direction"]
    desk.work.change((best := study.trials[winner(study)]).changes)
    desk.work.change({"production.max_tonnes": 1e6})
    app = desk.page("results")
    assert npv_on(app) == money(best.npv, "$")
    assert "This result is stale" in said(app.warning)


def test_another_mines_study_and_kept_run_are_shown_only_when_asked_for_and_say_so(desk):
    desk.upload("large")
    desk.space.record(results.keep, desk.solve(), "Old")
    search_directions(desk.work)
    desk.wait()
    desk.upload("small")
    assert [npv_on(desk.page(name)) for name in ("schedule", "results", "direction")] == [None] * 3
    app = desk.page("direction")
    assert "other draw columns than the present ones, from large.csv" in said(app.info)
    assert npv_on(app.toggle[0].set_value(True).run())
    assert "Apply the winner" not in [button.label for button in app.button]
    app = click(desk.page("compare"), "View")
    assert "not of the present data**, but of 60 drawpoints" in said(app.warning)


def test_a_running_solve_shows_no_figures_beside_another_mine(desk):
    desk.upload("large").change({"solver.gap": 0, "solver.time_limit": 600})
    runs.start_solve(desk.space)
    while desk.space.project.unfinished is None:
        desk.space.task.cancel.wait(0.05)
    assert npv_on(desk.page("schedule"))
    desk.upload("small")
    assert npv_on(app := desk.page("schedule")) is None
    assert "from large.csv" in said(app.info)


class Planner:
    """Acts at random, and keeps its own note of the file in force and the discount rate."""

    def __init__(self, desk, seed):
        self.desk, self.random = desk, random.Random(seed)
        self.tabs, self.saved = [], None
        self.upload("small")

    def act(self):
        self.tabs = [*self.tabs[-2:], self.desk.work]
        # Now and then the click comes from a tab that has not been redrawn.
        work = self.random.choice(self.tabs) if self.random.random() < 0.2 else self.tabs[-1]
        action = self.random.choice(
            [self.load] * 3 + [self.edit] * 3 + [self.solve] * 4 + [self.split] * 2
            + [self.replan] * 2 + [self.go_back] * 3 + [self.redesign] * 2
            + [self.refine, self.study, self.keep, self.save_or_open, self.restart]
        )  # fmt: skip
        with suppress(InputError):
            action(work)
        if self.random.random() < 0.7:
            self.desk.wait()

    def upload(self, name):
        if self.desk.upload(name).refused is None:
            self.file, self.rate = name, 0.1

    def load(self, _):
        self.upload(self.random.choice(list(FILES)))

    def edit(self, work):
        changes = self.random.choice(
            [
                {"economics.discount_rate": self.random.choice([0.05, 0.1])},
                {"production.max_tonnes": self.random.choice([2e6, 4e6])},
                {"production.period_years": self.random.choice([1, 2])},
                {"production.min_tonnes": self.random.choice([None, None, 1e6])},
                {"solver.level": self.random.choice(["cluster", "drawpoint"])},
                {"report.start_year": self.random.choice([None, 2030])},
                {"groups": self.random.choice([None, [{"column": "sector", "max_tonnes": 1e6}]])},
                {"economics.fixed_cost": self.random.choice([None, 1e6])},
                {"finance.capital": self.random.choice([[], [2e7]])},
            ]
        )
        work.change(changes)
        self.rate = changes.get("economics.discount_rate", self.rate)

    def go_back(self, _):
        """Make some edits, take them back in any order, and find the same settings and result."""
        self.desk.wait()
        before, undo = self.desk.work, {}
        start = before.scenario
        # The other settings are per period, so the period length changes first and goes back last.
        for key in sorted(self.random.sample(sorted(DETOURS), 3), key=lambda key: key != YEARS):
            with suppress(InputError):
                self.desk.work.change({key: self.random.choice(DETOURS[key])})
                undo |= start.picked([key])
            start = self.desk.work.scenario if key == YEARS else start
        if self.random.random() < 0.2:
            self.restart(None)
        keys = self.random.sample(sorted(undo), len(undo))
        try:
            for key in sorted(keys, key=lambda key: key == YEARS):
                self.desk.work.change({key: undo[key]})
        except InputError as error:
            pytest.fail(f"The way back is refused: {error}")
        after = self.desk.work
        assert after.scenario.differences(before.scenario) == {}
        assert (after.result and after.result.key) == (before.result and before.result.key)

    def split(self, work):
        if self.random.random() < 0.3:
            work.do(part_actions.undo_cut, "sector")
            return
        whole = self.random.choice(part_actions.names_in(work, "sector").tolist())
        x, name = float(np.median(work.columns.x)), f"Part {self.random.randrange(4)}"
        work.do(part_actions.cut, Zone(name=name, within=whole, line=((x, 0), (x, 1))), "Other")

    def solve(self, work):
        shown = self.desk.work.shown
        runs.start_solve(work.space)
        if shown and shown.found and self.random.random() < 0.3:
            work.space.task.cancel.set()
            self.desk.wait()
            assert self.desk.work.shown.status != "unknown"

    def refine(self, work):
        if work.shown and work.shown.found and work.shown.by_cluster:
            runs.start_refinement(work, work.shown)

    def study(self, work):
        self.desk.wait()
        before = self.desk.work.project.studies
        if self.random.random() < 0.5:
            search_directions(work)
        else:
            varied = {"economics.opening_cost": [0, 1e4]}
            runs.start_sweep(work, grid_study(work.columns, work.scenario, varied))
        if self.random.random() < 0.5:
            self.desk.space.task.cancel.set()
            self.desk.wait()
        after = self.desk.work.project.studies
        assert all(after[key].trials == study.trials for key, study in before.items())

    def keep(self, work):
        if work.shown and work.shown.found:
            work.space.record(results.keep, work.shown, f"Run {self.random.randrange(5)}")

    def replan(self, work):
        if work.columns.history and self.random.random() < 0.5:
            work.do(draw_files.remove, "history")
        else:
            x, y = work.columns.xy[0]
            rows = f"x,y,1,2\n{x},{y},5000,{self.random.choice([7000, 9000])}\n"
            work.do(draw_files.offer, "history", "past.csv", rows.encode())

    def redesign(self, work):
        if work.offers_slices and self.random.random() < 0.5:
            work.do(actions.use_slices, work.choices.ground.mean_grades)
        elif work.model:
            before, key = self.desk.work, self.random.choice(list(FOOTPRINTS))
            work.change({key: self.random.choice(FOOTPRINTS[key])})
            moved = set(self.desk.work.scenario.differences(before.scenario)) - {key}
            assert len(self.desk.work.told.changes) == len(moved)

    def save_or_open(self, _):
        if self.saved and self.random.random() < 0.5:
            data, self.file, self.rate = self.saved
            self.desk.space.open(open_project(data))
        else:
            self.saved = project_bytes(self.desk.work.project), self.file, self.rate

    def restart(self, _):
        self.desk.wait()
        before = self.desk.work
        self.desk.restart()
        self.tabs, after = [], self.desk.work
        assert after.key == before.key
        assert after.choices.settings == before.choices.settings
        assert list(after.project.runs) == list(before.project.runs)
        assert after.project.studies == before.project.studies
        assert [s.key for s in after.project.results] == [s.key for s in before.project.results]

    def columns(self):
        """Straight from the file, by the engine alone."""
        reading, ground = read(FILES[self.file]), self.desk.work.choices.ground
        if self.file == "blocks":
            work = self.desk.work
            deposit = BlockDeposit(reading.data)
            cut = deposit.cut(
                deposit.design(work.basis), work.choices.register, work.choices.worked
            )
            return ground.graded(cut.columns)
        return ground.graded(columns_of(reading))

    def check(self):
        work = self.desk.work
        if work.lacks_its_history:
            assert npv_on(self.desk.page("results")) is None
            return
        assert bool(work.columns.history) == bool(work.choices.history.kept)
        columns = self.columns().with_history(work.columns.history)
        assert (work.columns.source, work.columns.fingerprint) == (
            f"{self.file}.csv",
            columns.fingerprint,
        )
        assert work.scenario.economics.discount_rate == self.rate
        assert derive(work.choices, Memory(), quietly).problem_key == work.problem_key
        for study in work.project.studies.values():
            assert (study.source == work.columns.source) >= work.has_columns(study.fingerprint)
        if work.busy:
            return
        shown, app = work.shown, self.desk.page(self.random.choice(["schedule", "results"]))
        assert f"{self.file}.csv" in said(app.sidebar.caption)
        if shown is None or not shown.found:
            assert npv_on(app) is None
            return
        # The figure on the page is that of a valid plan for this file, under the settings named.
        stale = "This result is stale" in said(app.warning)
        scenario = shown.scenario if stale else work.scenario
        again = audit(columns, scenario, shown.labels, shown.tonnes)
        assert again.passed
        assert npv_on(app) == money(again.npv, "$")
        assert stale == bool(work.scenario.differences(shown.scenario))


@pytest.mark.parametrize("seed", range(int(os.environ.get("EXAMPLES", 60)) // 15))
def test_random_actions(desk, seed):
    planner = Planner(desk, seed)
    for _ in range(30):
        planner.act()
        planner.check()
