"""Whatever a planner does to the footprint, no setting changes or moves unless they are told."""

import os
import random
from contextlib import suppress

import numpy as np
import pytest

from cavesched import InputError
from cavesched.dashboard.state import draw_files, part_actions, results
from cavesched.settings.scenario import PARTS
from cavesched.settings.sectors import Zone
from tests.bodies import APART, EAST_BASE, WEST_BASE, places, two_bodies
from tests.dashboard.desk import said

EDITS = {
    "footprint.undercut": [None, WEST_BASE, 1120, EAST_BASE],
    "footprint.dilution_entry": [0.3, 0.6, 0.9],
    "footprint.max_height": [160, 500],
    "footprint.min_height": [60, 100],
    "footprint.second_lift": [False, True],
    "footprint.other_bodies": [False, True, True],
    "footprint.box": [None, None, [0, 0, APART, 220], [APART, 0, 400, 220], [0, 110, 400, 220]],
    "footprint.layout.spacing_x": [20, 20, 30],
    "footprint.economics.price": [None, 3],
    "economics.price": [2.5, 4, [6, 5], 0.5],
    "economics.discount_rate": [0.02, 0.2],
}


def ground_of(columns, rows):
    """Each drawpoint by its position, and by whether another cave stands over it."""
    lower = np.char.endswith(columns.labels.get("sector", np.full(len(columns), "")), "Lift 2")
    return {
        (x, y, under) for (x, y), under in zip(columns.xy[rows].tolist(), lower[rows], strict=True)
    }


def marks(work):
    """The ground under each limit and late start, by its value, which no other has."""
    parts, found = work.parts, {}
    marked = [(each.group.max_tonnes, each.inside) for each in parts.groups]
    marked += [(e.first_period, parts.sector == n) for n, e in enumerate(parts.settings)]
    for value, rows in marked:
        if value:
            found[value] = found.get(value, set()) | ground_of(work.columns, rows)
    return found


def spans_both_bodies(work):
    """At a high price, the two grow into one cave."""
    columns = work.footprint.columns
    caves = columns.labels.get("sector", np.zeros(len(columns)))
    return bool(set(caves[columns.x < APART]) & set(caves[columns.x > APART]))


class Planner:
    def __init__(self, desk, seed):
        self.desk, self.random, self.count, self.ids = desk, random.Random(seed), 1, {}
        desk.upload("bodies", two_bodies()).change({"solver.method": "sequence"})
        self.last = desk.work

    def act(self):
        steps = (
            [self.edit] * 8 + [self.mark] * 4 + [self.split, self.solve, self.past, self.restart]
        )
        step = self.random.choice(steps) if self.desk.work.choices.settled else self.edit
        with suppress(InputError):
            step(self.desk.work)
        if self.desk.work.choices.settled:
            self.last = self.desk.work
            for name, xy in places(self.last.columns).items():
                assert self.ids.setdefault(name, xy) == xy

    def mark(self, work):
        self.count += 1
        name = self.random.choice(work.parts.names)
        if name and self.random.random() < 0.5:
            work.do(part_actions.set_sector, name, {"first_period": self.count})
        elif name:
            limit = {"column": "sector", "name": name, "max_tonnes": 1e6 + self.count}
            work.change({"groups": [*work.scenario.to_dict().get("groups", ()), limit]})

    def split(self, work):
        self.count += 1
        whole = self.random.choice(part_actions.names_in(work, "sector").tolist())
        zone = Zone(name=f"North {self.count}", within=whole, line=((0, 115), (1, 115)))
        work.do(part_actions.cut, zone, f"South {self.count}")

    def solve(self, work):
        if not work.lacks_its_history and (run := self.desk.solve()).found:
            work.space.record(results.keep, run, results.free_name(work.project, "Run"))

    def past(self, work):
        name = self.random.choice(work.columns.ids.tolist())
        work.do(draw_files.offer, "history", "past.csv", f"id,1\n{name},9000\n".encode())

    def restart(self, work):
        self.desk.restart()
        assert (self.desk.work.key, self.desk.work.choices.aside) == (work.key, work.choices.aside)

    def edit(self, work):
        key = self.random.choice(list(EDITS))
        work.change({key: self.random.choice(EDITS[key])})
        before, after = self.last, self.desk.work
        if after.choices.settled is None:
            assert after.footprint_faults and not self.desk.page("economics").exception
            return
        app = self.desk.page("footprint")
        page = said([*app.info, *app.markdown, *app.toast])
        then, now = before.scenario, after.scenario
        asked = {each for each in EDITS if work.basis.get(each) != then.get(each)} | {key}
        for moved in set(now.differences(then)) - asked:
            if not moved.startswith(PARTS):
                assert f"{then.written(moved)}, now {now.written(moved)}" in page, moved
        self.check_ground(before, after, page)
        if before.columns.history and after.columns.history:
            assert after.columns.history.drawn.sum() == 9000
            same = np.array_equal(*(each.columns.worked for each in (before, after)))
            assert (
                same
                or "other rock" in said(app.warning)
                or "other rock" in str(before.columns.doubts)
            )
        elif before.columns.history:
            assert "drops drawpoints that have already drawn" in said(app.error)

    def check_ground(self, before, after, page):
        old, new = marks(before), marks(after)
        common = set.intersection(*(ground_of(e.columns, slice(None)) for e in (before, after)))
        is_joined = any(map(spans_both_bodies, (before, after)))
        is_told = is_joined and "has taken over" in page
        for value in old.keys() & new.keys():
            assert old[value] & common == new[value] & common or is_told
            sides = [{x > APART for x, *_ in each[value]} for each in (old, new)]
            assert sides[0] == sides[1] or is_joined
        assert not old.keys() - new.keys() or "Set aside" in page
        assert not new.keys() - old.keys() or "Back in force" in page
        is_told |= before.columns.undercut[0] > after.columns.undercut[0] and "Lift 1" in page
        assert is_told or not any(old[value] & common for value in old.keys() - new.keys())


@pytest.mark.parametrize("seed", range(int(os.environ.get("EXAMPLES", 60)) // 15))
def test_random_footprints(desk, seed):
    planner = Planner(desk, seed)
    for _ in range(40):
        planner.act()
