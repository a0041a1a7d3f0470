"""Where draw columns were cut from, so that a scenario with other settings can have its own."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.common.period_lists import by_period
from cavesched.footprint.deposit import BlockDeposit, Deposit
from cavesched.footprint.register import Register
from cavesched.inputs.draws.matching import Places, listing, rows_near
from cavesched.inputs.openings.placing import with_dates_of
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.settings.footprint import Basis
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.settings.wording import changes_between
from cavesched.studies.aside import Aside
from cavesched.studies.refitting import carried

UNDERCUT = "footprint.undercut"
_NOTABLE = 0.02  # of a footprint's tonnes


class Mine(NamedTuple):
    columns: DrawColumns
    scenario: Scenario


@dataclass(frozen=True, eq=False)
class Site:
    """The `basis` gave the present columns, and the `register` has their ids.

    `suggested` holds the settings that the planner left open, with the values that they got.
    `earlier` give the footprints that this one was reached from, the latest first.
    """

    deposit: Deposit
    basis: Basis
    register: Register = field(default_factory=Register)
    aside: Aside = field(default_factory=Aside)
    suggested: Mapping[str, Any] = field(default_factory=dict)
    earlier: tuple[Callable[[], Mine], ...] = ()

    def is_cut_for(self, scenario: Scenario) -> bool:
        return self.deposit.design(scenario.basis) == self.deposit.design(self.basis)

    def known_ground(self) -> Places:
        """The x, y and layer of each id of the planner's layout, and of earlier footprints."""
        register, known = self.register, dict[str, list[float]]()
        if isinstance(self.deposit, BlockDeposit) and (own := self.deposit.own):
            known = {
                name: [*xy, 0] for name, xy in zip(own.ids.tolist(), own.xy.tolist(), strict=True)
            }
        places = np.c_[register.xy, register.is_lower].tolist()
        return known | dict(zip(register.ids.tolist(), places, strict=True))

    def cut(
        self, basis: Basis, before: DrawColumns, progress: OnProgress = quietly
    ) -> tuple[DrawColumns, "Site"]:
        """The columns for that basis, with the history, dates and grades of those `before`."""
        design = self.deposit.design(basis)
        columns, register, _ = self.deposit.cut(design, self.register, before.worked, progress)
        columns = like(before, columns).read_from(
            *(e for e in before.files if e not in columns.files)
        )
        return columns, replace(self, basis=basis, register=register)

    def revised(
        self, before: DrawColumns, scenario: Scenario, progress: OnProgress = quietly
    ) -> tuple[Mine, "Site", list[str]]:
        """That scenario on its own footprint, and all that had to change with the columns."""
        if self.is_cut_for(scenario):
            return Mine(before, scenario), replace(self, basis=scenario.basis), []
        columns, site = self.cut(scenario.basis, before, progress)
        refit = carried(scenario, before, columns, self.aside)
        new = scenario.updated(refit.changes)
        notes = [*changes_between(scenario, new, refit.changes.keys() - set(PARTS)), *refit.notes]
        return Mine(refit.columns, new), replace(site, aside=refit.aside), notes


def like(before: DrawColumns, columns: DrawColumns) -> DrawColumns:
    """With the history and the opening dates of those `before`, and at mean grades if those are."""
    columns = with_dates_of(before, columns if before.slices else columns.at_mean_grades())
    if (history := before.history) is None:
        return columns
    rows = rows_near(columns, before.xyz)
    if (lost := (rows < 0) & (history.drawn > 0)).any():
        raise InputError(
            f"This layout has no drawpoint where {counted(int(lost.sum()), 'drawpoint')} of the "
            f"history drew {mass(history.drawn[lost].sum())}: "
            f"{listing(before.ids[lost].tolist())}. Keep the layout that they were built in, or "
            "remove the history."
        )
    return columns.with_history(history.moved(rows, len(columns)))


def mine_key(columns: DrawColumns) -> str:
    """Equal for all footprints of one deposit that have the same history and kind of grades.

    It is empty for columns that were not cut from a deposit, or only to judge a plan.
    """
    if not columns.origin.deposit or columns.origin.regraded:
        return ""
    history = columns.history.signature if columns.history else ""
    return f"{columns.origin.deposit} {'slices' if columns.slices else 'means'} {history}"


def held_back(before: DrawColumns, mine: Mine) -> list[str]:
    """The limits that suited the columns `before`, and leave much more of these in the ground."""
    scenario = mine.scenario
    capacity = by_period(scenario.production.max_tonnes, np.inf, scenario.production.periods).sum()
    reaches = {
        "Within a drawpoint's longest life, the draw curve reaches": (
            lambda columns: scenario.curves(columns).reach[:, -1].sum()
        ),
        "Within the plan's periods, the capacity takes": lambda columns: capacity,
    }
    found = []
    for lead, reach in reaches.items():
        then, now = (min(reach(each) / each.tonnes.sum(), 1) for each in (before, mine.columns))
        if now < then - _NOTABLE:
            found.append(f"{lead} only {100 * now:.0f} % of this footprint's ore.")
    return found
