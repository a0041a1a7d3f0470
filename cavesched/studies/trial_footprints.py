"""The draw columns of each trial of a sweep. Each distinct footprint is cut once."""

import threading
from dataclasses import replace
from typing import Any

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.footprint.deposit import BlockDeposit
from cavesched.inputs.openings.placing import moved_dates
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.settings.design import Design
from cavesched.settings.footprint import SHAPING
from cavesched.settings.scenario import Scenario
from cavesched.studies.refitting import carried
from cavesched.studies.site import Mine, Site, held_back
from cavesched.studies.study import Study, Trial


def cut_trials(
    base: DrawColumns,
    site: Site | None,
    study: Study,
    cancel: threading.Event | None = None,
    progress: OnProgress = quietly,
) -> dict[int, DrawColumns]:
    """By number, the columns of the waiting trials, unless all of them have the `base` columns.

    Those trials get their `cut`, or else the reason why they have no footprint.
    """
    if (
        site is None
        or study.scenario.footprint is None
        or not any(key.startswith(SHAPING) for key in study.keys)
    ):
        return {}
    wanted = _by_design(site, study)
    own = site.deposit.design(site.basis)
    if set(wanted) <= {own}:
        return {}
    if len(wanted) > ceilings.SWEEP_FOOTPRINTS:
        raise InputError(
            f"That makes {len(wanted):,} footprints; the limit is {ceilings.SWEEP_FOOTPRINTS}. "
            "Vary less."
        )
    found: dict[int, DrawColumns] = {}
    for done, design in enumerate(_by_stack(site, list(wanted))):
        if cancel and cancel.is_set():
            break
        progress(done / len(wanted), f"Cutting footprint {done + 1} of {len(wanted)}")
        scenarios = wanted[design]
        try:
            basis = next(iter(scenarios.values())).basis
            columns, cut = (base, site) if design == own else site.cut(basis, base)
            site = replace(site, register=cut.register)  # an id means the same in all trials
            for number, scenario in scenarios.items():
                trial = study.trials[number]
                found[number], study.trials[number] = _on(columns, cut, base, scenario, trial)
        except InputError as error:
            for number in scenarios:
                study.trials[number] = study.trials[number].ended(" ".join(error.faults))
    return found


def _by_design(site: Site, study: Study) -> dict[Any, dict[int, Scenario]]:
    wanted: dict[Any, dict[int, Scenario]] = {}
    for number, trial in enumerate(study.trials):
        if trial.status == "waiting":
            try:
                scenario = study.applied(replace(trial, carried={}))
                wanted.setdefault(site.deposit.design(scenario.basis), {})[number] = scenario
            except InputError as error:
                study.trials[number] = trial.ended(" ".join(error.faults))
    return wanted


def _by_stack(site: Site, designs: list[Any]) -> list[Any]:
    """Those that share the slow part of a cut follow each other."""
    stacks: dict[object, list[Design]] = {}
    for design in designs:
        try:
            key = site.deposit.stack_key(design) if isinstance(site.deposit, BlockDeposit) else None
        except InputError:  # its cut reports that
            key = None
        stacks.setdefault(key, []).append(design)
    return [design for alike in stacks.values() for design in alike]


def _on(
    columns: DrawColumns, site: Site, base: DrawColumns, scenario: Scenario, trial: Trial
) -> tuple[DrawColumns, Trial]:
    refit = carried(scenario, base, columns, site.aside)
    # What the trial varies itself stays as it asks.
    changes = {key: value for key, value in refit.changes.items() if key not in trial.changes}
    mine = Mine(refit.columns, scenario.updated(changes))
    cut = {
        "drawpoints": len(columns),
        "tonnes": float(columns.tonnes.sum()),
        "undercut": None if columns.undercut is None else float(columns.undercut[0]),
        "fingerprint": columns.fingerprint,
        "note": " ".join([*refit.notes, *held_back(base, mine), *moved_dates(base, columns)]),
    }
    return mine.columns, replace(trial, cut=cut, carried=changes)
