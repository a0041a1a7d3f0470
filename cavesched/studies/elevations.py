"""Solve the leading undercut elevations in full, each with its own footprint."""

import threading
from collections.abc import Iterator, Mapping, Sequence
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.common.messages import Message
from cavesched.scheduling.job import Job
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.site import UNDERCUT, Mine, Site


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
