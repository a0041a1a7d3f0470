"""What draw control costs: the same scenario, solved again without it."""

import threading
from collections.abc import Callable
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.scheduling.job import Job, Progress
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import Scenario


def check_has_control(scenario: Scenario) -> None:
    if not scenario.has_draw_control:
        raise InputError(
            "These settings have no draw control, so it costs nothing. Set a draw ratio, a lead or "
            "a limit on area first (--draw-control suggests them)."
        )


def with_control_cost(
    schedule: Schedule,
    on_progress: Callable[[Progress], None] | None = None,
    cancel: threading.Event | None = None,
) -> Schedule:
    """The schedule with its `uncontrolled` figures, unless that solve was cut short or failed."""
    check_has_control(schedule.scenario)
    scenario = schedule.scenario.without_draw_control()
    free = Job(schedule.columns, scenario, schedule, explain=False).run(on_progress, cancel)
    if not free.found or free.ending in ("cancelled", "failed"):
        return schedule
    # A bound below a schedule that is valid there too would be false.
    bound = free.bound if free.bound >= schedule.npv - 1e-6 * abs(schedule.npv) else float("inf")
    return replace(schedule, uncontrolled=(free.npv, bound))
