"""The history and the schedule to evaluate: reading them, and what a planner can do with them."""

from collections.abc import Mapping, Sequence
from dataclasses import replace
from typing import Any, Literal, NamedTuple
from weakref import WeakKeyDictionary

import numpy as np

from cavesched.clustering.steps import cluster
from cavesched.common.errors import InputError
from cavesched.common.measures import duration
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.case import Case
from cavesched.footprint.worked import NOWHERE
from cavesched.inputs.draws.loading import LoadedHistory, history_of
from cavesched.inputs.draws.matching import Places, match, placed_at, places_of
from cavesched.inputs.draws.rows import Draws, draws_of, read_draw_table
from cavesched.inputs.openings.rows import DateRows, date_rows_of, read_dates_table
from cavesched.inputs.options import OnProgress, quietly
from cavesched.mine.history import CLOSED, History
from cavesched.reports.csv_files import fields_csv, history_csv
from cavesched.reports.tables import draw_table
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.draw_files import DrawOptions, OpeningOptions, ScheduleOptions
from cavesched.settings.replanning import check_replan, dated
from cavesched.settings.scenario import Scenario
from cavesched.settings.suggestions import following
from cavesched.studies.choices import Choices, DrawFile, Slot, wants_control
from cavesched.studies.compare import refined_scenario
from cavesched.studies.plan_ground import Judged, judged
from cavesched.studies.same_periods import HistoryFile
from cavesched.studies.site import Mine

Kind = Literal["history", "foreign", "openings"]
_START_YEAR = "report.start_year"


class Glance(NamedTuple):
    """A file's `content` or its error, and its first cells by column, on these lines."""

    content: Draws | DateRows | InputError
    lines: list[int]
    cells: dict[str, list[str]]


_GLANCES: WeakKeyDictionary[DrawFile, Glance] = WeakKeyDictionary()


def glance(file: DrawFile, progress: OnProgress = quietly) -> Glance:
    """A file is read once, and its table is not kept."""
    if file not in _GLANCES:
        lines, cells = np.zeros(0, np.int64), dict[str, list[str]]()
        options = file.options
        content: Draws | DateRows | InputError
        try:
            if isinstance(options, OpeningOptions):
                table = read_dates_table(file.data, options, progress)
                lines, cells = table.first_rows(3, 60)
                content = date_rows_of(table, options)
            else:
                table = read_draw_table(file.data, options, lambda s, doing: progress(s / 2, doing))
                lines, cells = table.first_rows(3, 60)
                content = draws_of(table, options)
        except InputError as error:
            content = _twin(error)
        _GLANCES[file] = Glance(content, lines.tolist(), cells)
    return _GLANCES[file]


def _twin(error: InputError) -> InputError:
    """The kept error is never raised, as its traceback would hold the file in memory for good."""
    twin = type(error).__new__(type(error), *error.args)
    vars(twin).update(vars(error))
    return twin


def content_of(file: DrawFile, progress: OnProgress = quietly) -> Draws | DateRows:
    if isinstance(content := glance(file, progress).content, InputError):
        raise _twin(content)
    return content


def _draws(file: DrawFile, progress: OnProgress = quietly) -> Draws:
    draws = content_of(file, progress)
    assert isinstance(draws, Draws)
    return placed_at(draws, file.places) if file.places else draws


def _pinned(case: Case, file: DrawFile) -> DrawFile:
    """With the places of its ids, where a footprint gives those out, and a schedule's mine."""
    if file.places or file.made_for or not case.deposit:
        return file
    draws, is_schedule = _draws(file), isinstance(file.options, ScheduleOptions)
    places = places_of(case.columns, draws.ids.tolist(), match(case.columns, draws).row)
    mine = Mine(case.columns, case.scenario) if is_schedule else None
    pinned = replace(file, places=places if case.model else {}, made_for=mine)
    _GLANCES[pinned] = glance(file)
    return pinned


def past_of(case: Case, file: DrawFile, progress: OnProgress = quietly) -> LoadedHistory:
    """Dates count from a start year only if the planner set it."""
    assert isinstance(file.options, DrawOptions)
    years, first = case.scenario.production.period_years, case.choices.settings.get(_START_YEAR)
    return history_of(case.columns, _draws(file, progress), file.options, years, first)


def history_file(case: Case) -> HistoryFile | None:
    """The records behind the history, unless its file now reads otherwise."""
    if (file := case.choices.history.kept) is None or isinstance(glance(file).content, InputError):
        return None
    assert isinstance(file.options, DrawOptions)
    return _draws(file), file.options


def plan_in(case: Case, file: DrawFile, progress: OnProgress = quietly) -> Judged:
    assert isinstance(file.options, ScheduleOptions)
    if file.years not in (None, case.scenario.production.period_years):
        raise InputError(
            f"The run has periods of {duration(file.years or 0)}, unlike the present settings. "
            "Set the period length back, or choose another run."
        )
    mine, options = Mine(case.columns, case.scenario), file.options

    def judge() -> Judged:
        return judged(mine, case.site, _draws(file, progress), options, file.made_for)

    return case.remembered("plan", (file, mine), judge)


def notes_on(case: Case, kind: Kind, file: DrawFile) -> Sequence[str]:
    """How the file was read, which is known only once it has been matched and summed."""
    if kind == "foreign":
        return plan_in(case, file).plan.notes
    key = file, case.columns, case.scenario, case.choices.settings.get(_START_YEAR)
    return case.remembered("history notes", key, lambda: past_of(case, file).notes)


def evaluation(case: Case) -> Evaluation | None:
    """The kept schedule, under the present data and settings."""
    if (file := case.choices.foreign.kept) is None:
        return None

    def made() -> Evaluation:
        columns, scenario, plan = plan_in(case, file)
        clusters = case.clusters if columns is case.columns else cluster(columns, scenario)
        return Evaluation(file.name, columns, scenario, clusters, plan.tonnes, tuple(plan.warnings))

    return case.remembered("evaluation", (file, case.columns, case.scenario), made)


def with_draw_files(case: Case, progress: OnProgress) -> Case:
    """Try the offered files, and give the kept history to columns that are new."""
    if case.choices.settled is None:
        return case
    refusals: dict[str, InputError] = {}
    for file in (case.choices.history.offered, case.choices.history.kept):
        if file and (file is case.choices.history.offered or case.lacks_its_history):
            try:
                history = past_of(case, file, progress).history.named(file.name)
                kept = Slot(_pinned(case, file), case.choices.history.offered if refusals else None)
                is_held = case.told.held and file is case.choices.history.kept
                choices = (_with_again if is_held else _with)(case, history)
                if file is not case.choices.history.kept:
                    choices = with_worked(case, choices)
                case = replace(case, choices=replace(choices, history=kept))
                break
            except InputError as error:
                refusals.setdefault("history", error)
    if file := case.choices.foreign.offered:
        try:
            plan_in(case, file, progress)
            case = replace(case, choices=replace(case.choices, foreign=Slot(_pinned(case, file))))
        except InputError as error:
            refusals["foreign"] = error
    return replace(case, refusals=refusals)


def _with(case: Case, history: History | None) -> Choices:
    """With this history or none. Suggested periods, and a start year from its dates, follow."""
    if history and case.scenario.solver.level != "drawpoint":
        case = replace(case, choices=actions.change(case, {"solver.level": "drawpoint"}))
    columns = case.columns.with_history(history)
    edited = {k: v for k, v in case.choices.settings.items() if k != _START_YEAR or v is not None}
    scenario = case.scenario.updated({_START_YEAR: edited.get(_START_YEAR), "data.history": None})
    scenario = following(columns, scenario, ["solver.level"], edited, wants_control(edited))
    check_replan(columns, scenario := dated(scenario, history))
    return case.choices.settle(columns, scenario, edited)


def _with_again(case: Case, history: History | None) -> Choices:
    """The same under the settings as they are."""
    columns, choices = case.columns.with_history(history), case.choices
    check_replan(columns, case.scenario)
    return choices.settle(columns, case.scenario, choices.settings)


def with_worked(case: Case, choices: Choices) -> Choices:
    """For a history that is new. Every later footprint keeps the ground that it drew from."""
    assert choices.settled is not None
    return replace(choices, worked=choices.settled.columns.worked if case.model else NOWHERE)


def _in(case: Case, kind: Kind, slot: Slot) -> Choices:
    changes: dict[str, Any] = {kind: slot}
    return replace(case.choices, **changes)


def offer(case: Case, kind: Kind, name: str, data: bytes) -> Choices:
    """A history and dates are read by the options of any scenario file that was taken over."""
    usual: dict[Kind, DrawOptions | OpeningOptions] = {
        "history": case.scenario.history or DrawOptions(),
        "openings": case.scenario.openings or OpeningOptions(),
        "foreign": ScheduleOptions(),
    }
    slot = getattr(case.choices, kind)
    return _in(case, kind, replace(slot, offered=DrawFile(name, data, usual[kind])))


def reread(case: Case, kind: Kind, changes: Mapping[str, Any]) -> Choices:
    slot = getattr(case.choices, kind)
    if (file := slot.offered or slot.kept) is None:
        return case.choices
    return _in(
        case, kind, replace(slot, offered=replace(file, options=file.options.updated(changes)))
    )


def withdraw(case: Case, kind: Kind) -> Choices:
    return _in(case, kind, Slot(getattr(case.choices, kind).kept))


def remove(case: Case, kind: Kind) -> Choices:
    if kind == "history":
        case = replace(case, choices=_with(case, None))
        if case.model:  # the footprint may hold ground only because it had drawn
            case = actions.recut(
                case, replace(case.choices.unsettled(), history=Slot(), worked=NOWHERE)
            )
    if kind == "openings":
        columns, choices = case.columns.with_openings(None), case.choices
        case = replace(case, choices=choices.settle(columns, case.scenario, choices.settings))
    return _in(case, kind, Slot())


def on_columns_of(case: Case, run: Schedule, scenario: Scenario) -> Case:
    """Without a history, under these settings, and in the run's footprint."""
    if not case.has_ground(run):
        raise InputError("That run is of other draw columns than the present ones. Choose another.")
    case = replace(case, choices=remove(case, "history"))
    if case.model and run.columns.history:
        case = actions.recut(case, replace(case.choices.unsettled(), worked=run.columns.worked))
    return replace(case, choices=actions.adopt(case, scenario, run.columns))


def places_in(case: Case, run: Schedule) -> Places:
    """Under a block model, the ground that the run's ids stand for."""
    ids = run.columns.ids.tolist()
    return places_of(run.columns, ids, np.arange(len(ids))) if case.model else {}


def cut(case: Case, run: Schedule, period: int) -> Choices:
    """Take over a run's settings, with its draw up to `period` as the history."""
    status, own = np.zeros(len(run.columns), np.int8), run.columns.history
    if own and period >= own.periods:
        status = own.status * ((own.status == CLOSED) | (period == own.periods))
    data = history_csv(run.columns.with_history(History(run.tonnes[:, :period], status)))
    name = f"{run.scenario.name}, cut after period {period}"
    file = DrawFile(name, data, DrawOptions(), places_in(case, run))
    scenario = (refined_scenario(run) if run.by_cluster else run.scenario).updated(
        {"name": case.scenario.name}
    )
    case = on_columns_of(case, run, scenario)
    history = past_of(case, file).history.named(file.name)
    return replace(with_worked(case, _with(case, history)), history=Slot(_pinned(case, file)))


def evaluate_run(case: Case, run: Schedule) -> Choices:
    """What a kept run draws after any history, as the schedule to evaluate."""
    options, mine = ScheduleOptions(skip_past=True), Mine(run.columns, run.scenario)
    data, years = fields_csv(draw_table(run)), run.scenario.production.period_years
    file = DrawFile(run.scenario.name, data, options, {}, years, mine if case.deposit else None)
    return replace(case.choices, foreign=replace(case.choices.foreign, offered=file))
