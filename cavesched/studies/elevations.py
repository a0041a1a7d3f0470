"""Solve the leading undercut elevations in full, each with its own footprint."""

import threading
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.common.messages import Message
from cavesched.mine.columns import DrawColumns
from cavesched.scheduling.job import Job
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import PARTS, Scenario
from cavesched.studies.compare import merit
from cavesched.studies.site import UNDERCUT, Mine, Site, mine_key


def run_name(elevation: float) -> str:
    return f"Undercut at {elevation:,.6g} m"


def at_elevations(
    mine: Mine, site: Site, elevations: Sequence[float]
) -> tuple[dict[float, Mine | str], Site]:
    """Each one's footprint under the mine's limits, or why it has none. The site gets their ids."""
    found: dict[float, Mine | str] = {}
    for elevation in elevations:
        try:
            found[elevation], cut, _ = site.revised(
                mine.columns, mine.scenario.updated({UNDERCUT: elevation})
            )
            site = replace(site, register=cut.register)
        except InputError as error:
            found[elevation] = _fault(elevation, error)
    return found, site


def _fault(elevation: float, error: InputError) -> str:
    return Message(f"{run_name(elevation)}:", *(Message(" ", each) for each in error.faults))


def solve_elevations(
    mines: Mapping[float, Mine | str], cancel: threading.Event
) -> Iterator[Schedule | str]:
    """Yield each one's schedule, or why it has none."""
    for elevation, mine in mines.items():
        try:
            outcome = (
                mine if isinstance(mine, str) else Job(*mine, explain=False).run(cancel=cancel)
            )
        except InputError as error:
            outcome = _fault(elevation, error)
        if cancel.is_set():
            return
        if isinstance(outcome, Schedule) and not outcome.found:
            outcome = f"{run_name(elevation)}: {outcome.message}"
        yield outcome


def _is_alike(run: Schedule, columns: DrawColumns, scenario: Scenario) -> bool:
    """Whether a run differs from this mine and its settings in nothing but its undercut."""
    is_of_it = mine_key(run.columns) == mine_key(columns) != ""
    if run.columns.undercut is None or not (run.found and is_of_it):
        return False
    keys = scenario.differences(run.scenario)
    if set(run.scenario.sectors or ()) != set(scenario.sectors or ()):  # it has other caves
        keys = {key: each for key, each in keys.items() if not key.startswith(PARTS)}
    return set(keys) <= {UNDERCUT, "solver.time_limit"}


def solved_elevations(
    runs: Iterable[Schedule], columns: DrawColumns, scenario: Scenario
) -> dict[str, Schedule]:
    """The best run of each elevation, under the scenario's capital. The best of all comes first."""
    alike = (each for each in runs if _is_alike(each, columns, scenario))
    financed = [each.presented(scenario.picked(["finance"])) for each in alike]
    solved: dict[str, Schedule] = {}
    for run in sorted(financed, key=lambda each: -merit(each)):
        assert run.columns.undercut is not None
        solved.setdefault(run_name(run.columns.undercut[0]), run)
    return solved
