"""Solve the leading undercut elevations in full, each with its own footprint."""

import threading
from collections.abc import Callable, Iterator, Mapping, Sequence
from typing import Any

from cavesched.common.errors import InputError
from cavesched.common.messages import Message
from cavesched.footprint.build import Footprint
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.scheduling.job import Job
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario
from cavesched.settings.suggestions import suggest
from cavesched.studies.choices import Ground, wants_control
from cavesched.studies.refitting import refitted


def scenario_for(
    columns: DrawColumns, economics: Economics, settings: Mapping[str, Any]
) -> Scenario:
    """For columns that these `economics` shaped: the planner's `settings`, the rest suggested."""
    terms = {f"economics.{key}": value for key, value in economics.to_dict().items()}
    return suggest(columns, {**terms, **settings}, draw_control=wants_control(settings))


def run_name(elevation: float) -> str:
    return f"Undercut at {elevation:,.6g} m"


def solve_elevations(
    build: Callable[[float], Footprint],
    elevations: Sequence[float],
    ground: Ground,
    settings: Mapping[str, Any],
    cancel: threading.Event,
) -> Iterator[Schedule | str]:
    """Yield each one's schedule, or why it has none. `settings` should hold the capacity."""
    for elevation in elevations:
        try:
            footprint = build(elevation)
            columns = ground.graded(ground.named(footprint.columns))
            scenario = scenario_for(
                columns, footprint.design.economics, refitted(settings, columns)
            )
            outcome = Job(columns, scenario, explain=False).run(cancel=cancel)
        except InputError as error:
            yield Message(f"{run_name(elevation)}:", *(Message(" ", each) for each in error.faults))
            continue
        if cancel.is_set():
            return
        yield outcome if outcome.found else f"{run_name(elevation)}: {outcome.message}"
