"""A file of draws as this mine's history, or as a schedule for it."""

import re
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
from scipy.sparse import csr_array

from cavesched.common.errors import InputError, Question
from cavesched.common.measures import counted, mass, period_list
from cavesched.inputs.draws.alignment import first_period
from cavesched.inputs.draws.matching import Match, listing, match
from cavesched.inputs.draws.rows import Draws, draws_of, read_draw_table
from cavesched.inputs.draws.timeline import Timeline, month_at, period_months, timeline
from cavesched.inputs.names import words_of
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.origins import history_from
from cavesched.inputs.reading import Reading, file_bytes
from cavesched.inputs.telling_names import STATUS_NAMES
from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import CLOSED, OPEN, UNSTATED, History
from cavesched.settings.draw_files import DrawOptions, ScheduleOptions
from cavesched.settings.scenario import Scenario

_STATUS_OF = {
    word: status
    for status, words in (
        (
            CLOSED,
            "closed close shut shutoff exhausted depleted finished abandoned collapsed cerrado "
            "cerrada agotado agotada fechado esgotado",
        ),
        (OPEN, "open opened active producing operating abierto abierta activo activa aberto ativo"),
        (UNSTATED, "planned new unopened notopened future planificado proyectado planejado"),
    )
    for word in words.split()
}
_OVERDRAWN = 1e-5  # of a column; less is rounding
_DECIMALS = 6  # of a tonne, so that the order of a sum leaves no trace


class LoadedHistory(NamedTuple):
    """A history, and what was assumed or left out on the way. The warnings are its doubts."""

    history: History
    notes: list[str]
    warnings: list[str]


class Plan(NamedTuple):
    """A schedule's `tonnes`, drawpoints × the periods that it covers."""

    tonnes: np.ndarray
    notes: list[str]
    warnings: list[str]


def read_draws(data: bytes, options: DrawOptions, progress: OnProgress = quietly) -> Draws:
    table = read_draw_table(data, options, lambda share, doing: progress(0.5 * share, doing))
    return draws_of(table, options, lambda share, doing: progress(0.5 + 0.5 * share, doing))


def read_history(
    columns: DrawColumns, path: str | Path, period_years: float = 1.0, **options: Any
) -> DrawColumns:
    """The columns with the history in this file. `options` are the keys of a [history] table."""
    return _from_file(columns, Path(path), DrawOptions.from_dict(options), period_years)[0]


def with_history_file(
    columns: DrawColumns, reading: Reading, path: Path, scenario: Scenario, progress: OnProgress
) -> tuple[DrawColumns, Reading]:
    """The `reading` of the columns gains all that was assumed about the history."""
    options, years = scenario.history or DrawOptions(), scenario.production.period_years
    first = scenario.get("report.start_year")
    columns, past = _from_file(columns, path, options, years, first, progress)
    notes, warnings = ([f"History: {as_settings('history', t)}" for t in e] for e in past[1:])
    return columns, replace(
        reading, assumptions=reading.assumptions + notes, warnings=reading.warnings + warnings
    )


def _from_file(
    columns: DrawColumns,
    path: Path,
    options: DrawOptions,
    years: float,
    start_year: int | None = None,
    progress: OnProgress = quietly,
) -> tuple[DrawColumns, LoadedHistory]:
    data = file_bytes(path)
    with options_of("history", path):
        past = history_of(columns, read_draws(data, options, progress), options, years, start_year)
    return columns.with_history(history_from(past.history, path)).read_from(path), past


@contextmanager
def options_of(table: str, path: Path, what: str = "") -> Iterator[None]:
    """Errors name the file, and their options as the settings of this table."""
    try:
        yield
    except InputError as error:
        faults = (as_settings(table, each) for each in error.faults)
        raise InputError([f"The {what or table} in {path.name} cannot be used.", *faults]) from None


def as_settings(table: str, text: str) -> str:
    def setting(found: re.Match[str]) -> str:
        key = f"(--set {table}.{found[1].replace('-', '_')}"
        return f"{key}=… changes" if found[2] == " changes" else key + "=" * bool(found[2])

    return re.sub(r"\(--([a-z][a-z.-]*)( changes|[= ])?", setting, text)


def without_options(texts: list[str]) -> tuple[str, ...]:
    """As they stand beside a result."""
    return tuple(re.sub(r" \(--[^()]*\)", "", each) for each in texts)


def _summed(columns: DrawColumns, draws: Draws, found: Match, line: Timeline) -> np.ndarray:
    """Drawpoints × periods, up to the last that is on record."""
    cells, shares = draws.tonnes.tocoo(), line.shares()
    row, time = found.row[cells.coords[0]], cells.coords[1]
    last = int(shares[np.unique(time)].indices.max(initial=0))
    own = (cells.data[row >= 0], (row[row >= 0], time[row >= 0]))
    summed = csr_array(own, (len(columns), shares.shape[0])) @ shares
    return summed.toarray()[:, : last + 1].round(_DECIMALS)


def _faults(draws: Draws, found: Match, options: DrawOptions, also: list[str]) -> list[str]:
    """Refuse unknown drawpoints and negative tonnes, or else say that they are left out."""
    unknown = [found.unknown] * bool(found.unknown)
    if (unknown or draws.negative) and not options.skip_faults:
        advice = "Correct these rows, or leave them out (--skip-faults=true)."
        answer = {"Leave out these rows": {"skip_faults": True}}
        raise Question([*unknown, *draws.negative, *also, advice], answer)
    negative = ["Rows with negative tonnes are left out."] * bool(draws.negative)
    return [*(f"Left out: {each}" for each in unknown), *negative]


def history_of(
    columns: DrawColumns,
    draws: Draws,
    options: DrawOptions,
    years: float,
    start_year: int | None = None,
) -> LoadedHistory:
    """In periods of so many `years`. Unless the options say more, dates count from `start_year`."""
    found, line = match(columns, draws), Timeline(*np.full((2, 1), (options.periods or 1) - 1))
    if draws.times:
        line = timeline(draws.times, years, _start(draws, options, _january(start_year)), None)
    tonnes = _summed(columns, draws, found, line)
    status, unread = _statuses(columns, draws, found)
    begins = line.begins or (options.start and f"{options.start}-01")
    history = History(
        tonnes, status, years, begins, recorded=line.recorded, to_date=not draws.times
    )
    overdrawn = _overdrawn(columns, history.drawn)
    doubts = [*_faults(draws, found, options, overdrawn), *overdrawn, *found.doubts, *unread]
    if not tonnes.any():
        raise InputError("The history has no draw at any of these drawpoints. Check its columns.")
    doubts += [*line.doubts, *_doubts(columns, history)]
    notes = [*draws.notes, *found.notes, *line.notes, *_overrides(history)]
    doubts += draws.warnings
    return LoadedHistory(replace(history, doubts=without_options(doubts)), notes, doubts)


def _start(draws: Draws, options: DrawOptions, otherwise: str | None) -> str | None:
    """The calendar says nothing of financial years."""
    return options.start or (None if draws.times[0].fiscal else otherwise)


def _too_little(columns: DrawColumns, drawn: np.ndarray) -> list[str]:
    text = (
        f"The draws add up to only {mass(drawn.sum())}. If they are in kt or Mt, choose that unit "
        "(--mass-unit=kt)."
    )
    return [text] * bool((drawn / columns.tonnes).max() < 0.003)


def _january(year: int | None) -> str | None:
    return None if year is None else f"{year}-01"


def _statuses(columns: DrawColumns, draws: Draws, found: Match) -> tuple[np.ndarray, list[str]]:
    """The history's own come before those of the draw columns."""
    named = (each for name, each in columns.labels.items() if _letters(name) in STATUS_NAMES)
    words = next(named, np.full(len(columns), "")).astype(object)
    stated = (found.row >= 0) & (draws.status != "")
    words[found.row[stated]] = draws.status[stated]
    distinct, index = np.unique(words, return_inverse=True)
    status = np.array([_STATUS_OF.get(_letters(word), UNSTATED) for word in distinct], np.int8)
    unread = [f"'{word}'" for word in distinct if word and _letters(word) not in _STATUS_OF]
    doubt = (
        f"The status {listing(unread)} is neither open nor closed, so the last period decides for "
        "those drawpoints. Write open or closed to override it."
    )
    return status[index], [doubt] * bool(unread)


def _letters(text: str) -> str:
    return "".join(words_of(text))


def _overdrawn(columns: DrawColumns, drawn: np.ndarray) -> list[str]:
    over = np.flatnonzero(drawn > columns.tonnes * (1 + _OVERDRAWN))
    over = over[np.argsort((columns.tonnes - drawn)[over], kind="stable")]
    excess = (drawn - columns.tonnes)[over]
    names = [f"{name} by {mass(by)}" for name, by in zip(columns.ids[over], excess, strict=True)]
    text = (
        f"{counted(len(over), 'column')} {'is' if len(over) == 1 else 'are'} overdrawn, and "
        f"count{'s' * (len(over) == 1)} as empty: {listing(names)}."
    )
    if len(over) > max((drawn > 0).sum() / 2, 3):
        text += " That is most of them. Check the unit, and that the tonnes are no running totals."
    return [text] * bool(len(over))


def _doubts(columns: DrawColumns, history: History) -> Iterator[str]:
    tonnes, drawn = history.tonnes, history.drawn
    if history.to_date:
        yield (
            f"The history gives tonnes to date, which are put into period {history.periods} "
            "(--periods changes that). Each drawpoint with a draw counts as one period old, and "
            "as open unless its status is closed. For true ages, give the draws by period."
        )
    elif not tonnes[:, -1].any() and not history.is_open.any():
        yield (
            f"Nothing is drawn in period {history.periods}, the last of the history, so every "
            "opened drawpoint is closed. If that period is not past yet, remove it from the file."
        )
    yield from _too_little(columns, drawn)
    steps = np.diff(tonnes[drawn > 0], axis=1)
    if history.periods > 3 and (steps >= 0).all() and (steps > 0).sum() > max(1.5 * len(steps), 9):
        yield (
            "No drawpoint's tonnes ever fall from one period to the next. If they are running "
            "totals, give each period's own tonnes instead."
        )
    if lost := int(((history.status == CLOSED) & (drawn == 0)).sum()):
        yield (
            f"{counted(lost, 'drawpoint')} with no draw {'has' if lost == 1 else 'have'} the "
            "status closed, and will never open. For ground that is still to open, write planned."
        )


def _overrides(history: History) -> list[str]:
    drew = history.tonnes[:, -1] > 0
    shut, idle = int((drew & ~history.is_open).sum()), int((~drew & history.is_open).sum())
    counts = {"closes {} that drew": shut, "keeps open {} that did not draw": idle}
    return [
        f"The status {text.format(counted(count, 'drawpoint'))} in the last period."
        for text, count in counts.items()
        if count
    ]


def plan_of(
    columns: DrawColumns, scenario: Scenario, draws: Draws, options: ScheduleOptions
) -> Plan:
    """Dates count as those of any history do, or from the start year."""
    if not draws.times:
        raise InputError(
            "A schedule needs its periods. Add a period or date column, or give one column for "
            "each period. If there is one, choose it (--columns.period=NAME)."
        )
    history, found = columns.history, match(columns, draws)
    start = _start(draws, options, calendar_of(columns, scenario))
    years, first, unsure = scenario.production.period_years, columns.past, list[str]()
    if history and draws.times[0].dated and not start:
        first, unsure = _beside_undated(columns, draws, found, years)
    line = timeline(draws.times, years, start, first)
    tonnes = _summed(columns, draws, found, line)
    doubts = [
        *unsure,
        *_faults(draws, found, options, []),
        *found.doubts,
        *_too_little(columns, tonnes.sum(axis=1)),
    ]
    if options.skip_past:
        tonnes[:, : columns.past] = 0
    if not len(drawing := np.flatnonzero(tonnes.any(axis=0))):
        raise InputError("The schedule has no draw at any of these drawpoints. Check its columns.")
    span = period_list(list(range(drawing[0] + 1, drawing[-1] + 2)))
    notes = [*draws.notes, *found.notes, *line.notes, f"It draws {mass(tonnes.sum())} in {span}."]
    return Plan(tonnes[:, : drawing[-1] + 1], notes, [*draws.warnings, *doubts])


def calendar_of(columns: DrawColumns, scenario: Scenario) -> str | None:
    """The month in which period 1 begins, if the history's dates or a start year say so."""
    begins = columns.history.begins if columns.history else None
    return begins[:7] if begins else _january(scenario.get("report.start_year"))


def _beside_undated(
    columns: DrawColumns, draws: Draws, found: Match, years: float
) -> tuple[int, list[str]]:
    """The period, from 0, in which a schedule with dates begins, and the warning about that."""
    line = timeline(draws.times, years, None, 0)

    def start_for(first: int) -> str:
        return month_at(line.opens - first * period_months(years))

    first = first_period(columns, _summed(columns, draws, found, line), start_for)
    why = "after the history" if first == columns.past else "where its draws match the history's"
    return first, [
        f"The history has no dates, so the schedule is taken to begin with period {first + 1}, "
        f"{why}. If that is wrong, say when period 1 begins (--start=YYYY-MM)."
    ]
