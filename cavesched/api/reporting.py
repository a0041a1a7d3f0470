"""The report for a board, with the studies that a program has made."""

import warnings
from collections.abc import Iterable
from dataclasses import replace
from pathlib import Path

import numpy as np

from cavesched.api.files import check_outputs, save_file
from cavesched.api.flowing import Flow
from cavesched.api.risking import Risk
from cavesched.api.sweeping import Sweep
from cavesched.common.errors import InputError
from cavesched.reports.board.report import report_html, report_pdf
from cavesched.reports.folder import file_names
from cavesched.reports.risk.report import RiskReport
from cavesched.scheduling.risk_study import digest_of
from cavesched.scheduling.schedule import Schedule
from cavesched.studies.chapters import can_be_reported, study_chapters
from cavesched.studies.study import Study

_FORMS = {".pdf": report_pdf, ".html": report_html}


def write_report(
    schedule: Schedule, path: str | Path, studies: Iterable[Sweep | Risk | Flow] = ()
) -> Path:
    """Write a schedule's report to a .pdf or .html file, with a chapter for each study.

    An earlier file there moves to `previous`. Returns where the report is. That is a new folder,
    and a warning is given, if the earlier file is locked.
    """
    if (form := _FORMS.get((path := Path(path)).suffix.lower())) is None:
        raise InputError(f"A report is a .pdf or a .html file. Give {path.name} such an ending.")
    if not (isinstance(schedule, Schedule) and schedule.found):
        raise InputError("A report needs a schedule. Solve first.")
    file_names(schedule)  # refuses a schedule that may not be shown
    check_outputs([*schedule.columns.files], path, None)
    sweeps: list[Study] = []
    for each in studies:
        if isinstance(each, Sweep):
            sweeps.append(_checked(each.study, schedule))
        else:
            schedule = _with_study(schedule, each)
    if (swap := save_file(path, form(schedule, study_chapters(schedule, sweeps)))).obstacle:
        warnings.warn(swap.note, stacklevel=2)
    return swap.folder / path.name


def _checked(study: Study, schedule: Schedule) -> Study:
    if not can_be_reported(study, schedule):
        raise InputError(
            f"'{study.name or 'The sweep'}' is of another mine, is not finished, or has no "
            "schedule. Leave it out, or run it on this plan's columns."
        )
    return study


def _with_study(schedule: Schedule, study: Risk | Flow) -> Schedule:
    """A study has read the plan to a millionth of a tonne, so its digest may differ."""
    if not isinstance(study, Risk | Flow):
        raise InputError("Each of a report's studies must come from sweep, risk or flow.")
    plan, digest = study.report.plan, digest_of(schedule.tonnes)
    is_same = plan.columns.fingerprint == schedule.columns.fingerprint
    is_same = is_same and plan.tonnes.shape == schedule.tonnes.shape
    if is_same and np.allclose(plan.tonnes, schedule.tonnes, 0, 1e-3):
        if isinstance(study, Risk):
            own = replace(schedule, risk_study=replace(study.report.study, digest=digest))
            if RiskReport.of(own):
                return own
        else:
            replay = study.report.study
            replay = replace(replay, facts=replace(replay.facts, digest=digest))
            if (own := replace(schedule, flow_study=replay)).replayed:
                return own
    raise InputError(
        f"The {'risk study' if isinstance(study, Risk) else 'replay'} is of another plan, or of "
        "other prices, capital or tax. Make it again for this schedule."
    )
