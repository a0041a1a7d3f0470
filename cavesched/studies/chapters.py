"""Studies of many runs, as chapters of a plan's report.

A study is seldom of the very plan that is reported, as the planner went on from it. Each chapter
therefore says what has changed since.
"""

from collections.abc import Iterable, Sequence
from dataclasses import replace

import numpy as np

from cavesched.common.measures import money
from cavesched.mine.columns import DrawColumns
from cavesched.reports.documents.blocks import (
    Block,
    Chapter,
    Subheading,
    only_rows,
    pictures,
    prose,
    small,
    table,
)
from cavesched.reports.documents.chapters import warnings
from cavesched.reports.finance.statement import AFTER, BEFORE, appraised
from cavesched.reports.tables import Field
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import CAPACITY
from cavesched.settings.wording import changes_between, in_sentence, plant_size
from cavesched.studies import charts, direction
from cavesched.studies.site import mine_key
from cavesched.studies.study import DIRECTION, Study, gap_field

WITHIN_THE_GAPS = "A difference smaller than the gaps may be chance."
_MOST_CHANGES, _MOST_ROWS = 5, 24
_BEST_DIRECTIONS = 6
_FOR_A_BOARD = ("finance_npv", "npv", "gap", "tonnes")


def subject(study: Study) -> str:
    """What it is about, which is the title of its chapter."""
    if study.kind == DIRECTION:
        return "Direction of advance" + f" in sector {study.sector}" * bool(study.sector)
    if study.keys == [CAPACITY]:
        return "Plant size"
    labels = " and ".join(in_sentence(study.scenario.label(key)) for key in study.keys)
    return "Sensitivity" + f" to {labels}" * (0 < len(study.keys) < 3)


def is_of(study: Study, columns: DrawColumns) -> bool:
    """Whether it is of these columns, or of another footprint of their deposit."""
    return study.fingerprint == columns.fingerprint or (
        bool(study.mine) and study.mine == mine_key(columns)
    )


def can_be_reported(study: Study, schedule: Schedule) -> bool:
    same_currency = study.scenario.economics.currency == schedule.scenario.economics.currency
    has_figures = any(trial.npv is not None for trial in study.trials)
    return study.is_finished and has_figures and same_currency and is_of(study, schedule.columns)


def latest_studies(studies: Iterable[Study], schedule: Schedule) -> list[Study]:
    """Of each subject, the latest that can be reported. The `studies` come oldest first."""
    return list({subject(e): e for e in studies if can_be_reported(e, schedule)}.values())


def chosen_by(study: Study) -> tuple[str, ...]:
    """The settings that it is there to choose. They may change without making it stale."""
    keys = ["solver.time_limit", *(direction.varied_keys(study) if study.kind == DIRECTION else ())]
    if study.keys == [CAPACITY]:
        keys += [CAPACITY, *(key for trial in study.trials for key in trial.followed)]
    return tuple(keys)


def changes_since(study: Study, schedule: Schedule) -> list[str]:
    """How the plan differs from the study's base case, beyond what the study is there to choose."""
    then, now = study.scenario, schedule.scenario
    keys = [key for key in now.differences(then) if not key.startswith(chosen_by(study))]
    other = ["The draw columns differ."] * (study.fingerprint != schedule.columns.fingerprint)
    return [*other, *changes_between(then, now, keys)]


def study_chapters(
    schedule: Schedule, studies: Iterable[Study], elevations: Sequence[Schedule] = ()
) -> list[Chapter]:
    """Under the plan's capital and tax. `elevations` are runs on other undercuts."""
    financed = (each.financed(schedule.scenario) for each in studies)
    ordered = sorted(financed, key=lambda each: (each.kind != DIRECTION, each.keys != [CAPACITY]))
    return [*_elevations(schedule, elevations), *(_chapter(each, schedule) for each in ordered)]


def _chapter(study: Study, schedule: Schedule) -> Chapter:
    doubt, finding = [], ""
    if changes := changes_since(study, schedule):
        more = f" And {len(changes) - _MOST_CHANGES} more." * (len(changes) > _MOST_CHANGES)
        doubt = warnings(
            [
                "The plan has changed since this study, so the study's NPVs are not the plan's. "
                f"{' '.join(changes[:_MOST_CHANGES])}{more}"
            ]
        )
    if study.kind == DIRECTION:
        blocks = _direction(study, schedule)
    elif study.keys == [CAPACITY]:
        text = f"The plan has a plant of {plant_size(schedule.scenario)}."
        finding = charts.peak_note(study) * study.pays_for_size
        finding += " That study was made at other settings." * bool(finding and changes)
        blocks = [*prose(text), *sweep_blocks(study), *_runs(study)]
    elif len(study.keys) > 2 and (tornado := charts.tornado_chart(study)):
        text = "Each setting was moved on its own, and the mine was scheduled again for each value."
        blocks = [*prose(text), *pictures([tornado], 1), *small(" ".join(study.notes))]
    else:
        blocks = [*sweep_blocks(study), *_runs(study)]
    return Chapter(subject(study), [*doubt, *blocks], finding=finding)


def sweep_blocks(study: Study) -> list[Block]:
    """The finding, the charts, and what a reader must know."""
    drawn = charts.sweep_charts(study)
    tornadoes = [each for each in drawn if each.y.has_names]
    return [
        *prose(charts.peak_note(study)),
        *pictures(tornadoes, 1),
        *pictures(each for each in drawn if each not in tornadoes),
        *small(" ".join([*study.notes, WITHIN_THE_GAPS])),
    ]


def _runs(study: Study, most: int = _MOST_ROWS) -> list[Block]:
    """The runs that gave a schedule; of many, the best."""
    solved = replace(study, trials=[each for each in study.trials if each.npv is not None])
    shown = solved.ranked() if len(solved.trials) > most else solved
    fields = [e for e in shown.table() if e.key in (*study.keys, *_FOR_A_BOARD)]
    if study.keys == [CAPACITY] and study.has_capital:
        appraisals = [each for each in map(shown.appraisal, shown.trials) if each]
        if len(appraisals) == len(shown.trials):
            irr, capital = np.array([(e.irr, e.capital.sum()) for e in appraisals], float).T
            fields[1:1] = [Field("capital", "Capital", capital, study.scenario.economics.currency)]
            fields[3:3] = [Field("irr", "IRR", 100 * irr, "%", 1)]
    count, runs = min(len(solved.trials), most), len(study.trials)
    note = f"These are the best {count} of {runs} runs."
    note += f" {runs - len(solved.trials)} gave no schedule." * (len(solved.trials) < runs)
    return [*table(only_rows(fields, np.arange(count))), *small(note * (count < runs))]


def _direction(study: Study, schedule: Schedule) -> list[Block]:
    best = direction.winner(study)
    assert best is not None
    azimuth, front, *_ = study.trials[best].changes.values()
    npv = money(study.merits()[best] or 0, study.scenario.economics.currency)
    title = AFTER if study.ranks_after_capital else BEFORE
    text = (
        f"The best of {len(study.trials)} options advances towards {azimuth:.4g}° with a front "
        f"angle of {front:g}°, for an {title} of {npv}."
    )
    if own := direction.in_force(study, schedule.parts):
        azimuth, front, *_ = own.values()
        other = f" The plan advances towards {azimuth:.4g}° with a front angle of {front:g}°."
        text += " The plan uses this option." if own == study.trials[best].changes else other
    compass = pictures([charts.compass_chart(study)], 1, 270)
    return [
        *prose(text, direction.verdict(study)),
        *compass,
        *_runs(study.ranked(), _BEST_DIRECTIONS),
    ]


def _elevations(schedule: Schedule, runs: Sequence[Schedule]) -> list[Chapter]:
    """It goes on from the report's own chapter on the undercut."""
    if len(runs) < 2:
        return []
    currency = schedule.scenario.economics.currency
    runs = [each.presented(schedule.scenario.picked(["finance"])) for each in runs]
    levels = [np.nan if e.columns.undercut is None else e.columns.undercut[0] for e in runs]
    after = Field("finance_npv", AFTER, np.array([appraised(e).npv for e in runs]), currency)
    fields = [
        Field("undercut", "Undercut elevation", np.array(levels), "m"),
        Field("tonnes", "Ore mined", np.array([each.planned.sum() for each in runs]), "t"),
        *[after] * schedule.scenario.has_capital,
        Field("npv", BEFORE, np.array([each.npv for each in runs]), currency),
        gap_field(np.array([each.gap for each in runs])),
    ]
    rows = table(only_rows(fields, np.argsort(levels)[::-1]))
    return [Chapter("", [Subheading("Undercut elevations that were scheduled in full"), *rows])]
