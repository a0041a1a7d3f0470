"""The rows of a file of draws, summed by drawpoint and time. This knows nothing of the mine."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
import pyarrow.compute as pc
from scipy.sparse import csr_array

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.common.safe_text import from_cell
from cavesched.inputs.draws import across, spans, times, wide
from cavesched.inputs.draws.headers import Layout, any_header, edge_of, header_row, layout_of
from cavesched.inputs.draws.times import Time
from cavesched.inputs.names import folded, quoted, understand
from cavesched.inputs.options import OnProgress, ReadOptions, quietly
from cavesched.inputs.records import FACTORS, SUMMARY, Records
from cavesched.inputs.roles import Roles
from cavesched.inputs.table import Table
from cavesched.inputs.tabulating import read_table
from cavesched.inputs.unused import listed, unused_names
from cavesched.settings.draw_files import ColumnChoices, DateOrder, DrawOptions
from cavesched.settings.table_options import TableOptions

_MOST_TIMES = 50_000


@dataclass(frozen=True, eq=False)
class Draws:
    """`tonnes` is entries × `times`. An entry is a drawpoint as the file names or places it.

    By entry: its `ids`, its `xyz` with NaN where there is none, the `status` of its latest row, and
    the `lines` on which it first stands. Tonnes to date have no `times`, and one column.
    `negative` describes the rows of negative tonnes, which are not in `tonnes`.
    """

    ids: np.ndarray
    xyz: np.ndarray
    status: np.ndarray
    lines: np.ndarray
    times: list[Time]
    tonnes: csr_array
    negative: list[str]
    notes: list[str]
    warnings: list[str]


def read_draw_table(data: bytes, options: DrawOptions, progress: OnProgress = quietly) -> Table:
    finders = header_row, across.header_row, any_header
    return read_table(data, _read_options(options), progress, finders)


def _read_options(options: DrawOptions) -> ReadOptions:
    return ReadOptions.from_dict(options.picked(TableOptions.fields()))


def draws_of(table: Table, options: DrawOptions, progress: OnProgress = quietly) -> Draws:
    table, chosen = across.lengthwise(table, options.columns or ColumnChoices())
    layout = layout_of(table, chosen)
    rows = _Rows(table, layout, options, progress)
    entry, first = rows.entries()
    when, texts = rows.when()
    when, known, note = rows.timed(when, texts, options.date_order)
    rows.check_figures()
    rows.check_true_dates(texts)
    timeline = [each for each in known if each]
    rows.check_whole(timeline)
    negative = rows.negative()
    if rows.faults:
        rows.faults += negative
        rows.raise_faults()
    factor, tonnes = rows.mass_factor(), np.column_stack([rows.values[r] for r in rows.amounts])
    while layout.wide and len(timeline) > 1 and np.isnan(tonnes[:, -1]).all():  # yet to be filled
        tonnes, when, timeline = tonnes[:, :-1], when[:-1], timeline[:-1]
    if layout.wide[len(timeline) :]:
        rows.assumptions.append(
            f"The records end with '{texts[len(timeline) - 1]}', as there are no figures under "
            f"{quoted(texts[len(timeline) :])}."
        )
    when = np.broadcast_to(when.reshape(1, -1) if layout.wide else when[:, None], tonnes.shape)
    timeline = rows.from_one(timeline, np.unique(when[tonnes > 0]))
    rows.doubt_spans(len(first))
    at = np.nonzero(tonnes >= 0)  # a 0 is kept, as it says that the time is on record
    shape = len(first), max(len(timeline), 1)
    summed = csr_array((tonnes[at] * factor, (entry[at[0]], when[at])), shape)
    spare = len(table.names) > len(layout.columns) and not options.get("columns.period")
    if spare and not timeline and 2 * len(first) <= len(rows):
        raise rows.refusal(
            "Drawpoints have several rows, but no column was recognised as their period or date. "
            "Choose it (--columns.period=NAME), or choose none to add them up as tonnes to date."
        )
    if timeline and layout.so_far:
        if len(first) < len(rows):
            raise InputError(
                f"'{rows.roles.name('tonnes')}' is named as a running total, but drawpoints have "
                "several rows. Give each period's own tonnes, or one row for each drawpoint."
            )
        timeline, summed = [], csr_array(summed.sum(axis=1)[:, None])
    if (repeats := len(at[0]) - summed.nnz) and not rows.by_shift():
        rows.warnings.append(
            f"A drawpoint{' and its time' * bool(timeline)} stand on more than one row, which adds "
            f"{counted(repeats, 'figure')} to others. If rows are doubled by mistake, or some are "
            "planned and some actual, remove those."
        )
    xyz = rows.positions(first)
    return Draws(
        np.array([from_cell(each) for each in rows.of_entries("id", first)], str),
        xyz,
        np.array(rows.latest_status(entry, len(first), when[:, -1], timeline), str),
        table.lines[rows.rows[first]],
        timeline,
        summed,
        negative,
        [rows.described(), *dict.fromkeys(rows.assumptions), *filter(None, [note])],
        rows.warnings,
    )


def _is_day(text: str) -> bool:
    return bool(re.fullmatch(r"\d+\D\d+\D\d+", text))


class _Rows(Records):
    """`amounts` are the roles that hold tonnes: one, or one for each column of a wide file."""

    text_roles = ("id", "period", "part", "finish", "duration", "status", "z")

    def __init__(
        self, table: Table, layout: Layout, options: DrawOptions, progress: OnProgress
    ) -> None:
        wide = {f"draw {at}": at for at in layout.wide}
        self.layout, self.amounts = layout, list(wide) or ["tonnes"]
        roles = Roles(table.names, layout.columns | wide)
        super().__init__(table, roles, _read_options(options), progress)

    def _are_records(self) -> np.ndarray:
        """Totals, and remarks on a line of their own, are left out."""
        table, roles = self.table, self.roles
        empty = "The file has no draws. Add them below its header."
        if not table.widths.any():
            raise InputError(empty)
        codes, texts = table.coded(roles.columns.get("id", 0), self.rows)
        names = (re.sub(r".* (?=total$)", "", folded(each).rstrip(":")) for each in texts)
        sums_up = np.array([bool(SUMMARY.fullmatch(each)) for each in names])[codes]
        unnamed = np.array([not each for each in texts])[codes] | ("id" not in roles)
        unnamed &= np.isnan(self.values["x"]) if "x" in roles else True
        filled = np.flatnonzero(table.widths)
        if len(filled) > 1:
            sums_up[filled[-1]] |= unnamed[filled[-1]]
            if sums_up.sum() == 1 and sums_up[filled[-1]] and "tonnes" in roles:
                self._stated_total = self.values["tonnes"][filled[-1]]
        remarks = (table.widths == 1) & (not self.layout.wide) & ~sums_up
        for reason, mask in (("totals", sums_up), ("notes or metadata", remarks)):
            if mask.any():
                self.assumptions.append(f"Left out as {reason}: {self.where(mask)}.")
        record = (table.widths > 0) & ~sums_up & ~remarks
        if not record.any():
            raise InputError(empty)
        if (unnamed & record).any():
            where = self.where(unnamed & record)
            self.faults.append(
                f"The drawpoint is missing on {where}. Fill it in, or remove the row."
            )
        return record

    def _codes(self, role: str) -> tuple[np.ndarray, list[str]]:
        return self.table.coded(self.roles.columns[role], self.rows)

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's entry, and each entry's first row."""
        key = self._codes("id")[0] if "id" in self.roles else np.zeros(len(self), np.int64)
        if "x" in self.roles:
            place = np.nan_to_num(self.values["x"]) + 1j * np.nan_to_num(self.values["y"])
            key = key * len(self) + pd.factorize(place)[0]
        _, first, entry = np.unique(pd.factorize(key)[0], return_index=True, return_inverse=True)
        return entry, first

    def of_entries(self, role: str, rows: np.ndarray) -> list[str]:
        if role not in self.roles:
            return [""] * len(rows)
        return self.table.text(self.roles.columns[role], self.rows[rows])

    def positions(self, first: np.ndarray) -> np.ndarray:
        xyz = np.full((len(first), 3), np.nan)
        if "x" in self.roles:
            xyz[:, 0], xyz[:, 1] = self.values["x"][first], self.values["y"][first]
            xyz[:, 2] = self.figures("z")[first] if "z" in self.roles else np.nan
            xyz *= self.factor("length", "xy")
        return xyz

    def when(self) -> tuple[np.ndarray, list[str]]:
        """For each row, or each wide column, which of the distinct texts gives its time."""
        layout, names = self.layout, self.table.names
        if layout.wide:
            return np.arange(len(layout.wide)), [names[at] for at in layout.wide]
        if "period" not in self.roles:
            return np.zeros(len(self), np.int64), []
        at, (codes, texts) = self.roles.columns["period"], self._days("period")
        if layout.part:
            parts, words = self._codes("part")
            pairs, codes = np.unique(codes * len(words) + parts, return_inverse=True)
            named = [f"{layout.part[0]}{word}" if word.isdecimal() else word for word in words]
            texts = [
                f"{texts[a]} {named[b]}" for a, b in zip(*divmod(pairs, len(words)), strict=True)
            ]
        if len(texts) > _MOST_TIMES:
            raise self.refusal(
                f"'{names[at]}' has {len(texts):,} different entries, so it is no period or date. "
                "Choose that column (--columns.period=NAME)."
            )
        return codes, texts

    def _days(self, role: str) -> tuple[np.ndarray, list[str]]:
        """As `_codes`, without any time of day."""
        at, clock = self.roles.columns[role], f"{times.CLOCK}|^(\\x01?\\d{{5}})[.,]\\d+$"
        return self.table.coded(
            at, self.rows, lambda e: pc.replace_substring_regex(e, clock, r"\1")
        )

    def timed(
        self, when: np.ndarray, texts: list[str], order: DateOrder | None
    ) -> tuple[np.ndarray, list[Time | None], str]:
        """Which of the distinct times each row or wide column has, those times, and a note."""
        if self.layout.wide and (by_days := wide.by_days(texts)):
            self.warnings.append(
                f"The headers {quoted(texts, 3)} look like days, and are taken as the lengths of "
                "periods that follow one another from period 1. To be sure, head them 1, 2, 3."
            )
            return when, list(by_days), ""
        end = next((role for role in ("finish", "duration") if role in self.roles), None)
        codes, ends = when, list[str]()
        if end:
            codes, ends = self._days(end) if end == "finish" else self._codes(end)
        known, note = times.parse_all(texts + ends * (end == "finish"), self.layout.kind, order)
        self.check_times(when, known[: len(texts)])
        if not end:
            return when, known, note
        pairs, when = np.unique(when * len(ends) + codes, return_inverse=True)
        first, last = divmod(pairs, len(ends))
        starts = [known[at] for at in first]
        if end == "duration":
            return when, spans.for_duration(self, starts, [ends[at] for at in last], when), note
        finishes = [known[len(texts) + at] for at in last]
        return when, spans.until_finish(self, starts, finishes, when), note

    def from_one(self, timeline: list[Time], drawing: np.ndarray) -> list[Time]:
        """Periods may be counted from 0. One that draws nothing is the time before the mine."""
        zero = [at for at, each in enumerate(timeline) if each.number == 0]
        if not zero:
            return timeline
        if not np.isin(zero, drawing).any():
            self.assumptions.append("Period 0 draws nothing, so the others keep their numbers.")
            return [each.next() if each.number == 0 else each for each in timeline]
        if timeline[0].length is None and all(each.number != 1 for each in timeline):
            raise InputError(
                "'0' is no period in a file that has no period 1. Number the periods from 1."
            )
        self.warnings.append(
            "The file counts its periods from 0, so each is moved up by one: its period 0 is "
            "period 1 here. If that is wrong, number them from 1."
        )
        return [each.next() for each in timeline]

    def doubt_spans(self, entries: int) -> None:
        """Warn where a draw that may last for years is put into one period."""
        names, end, roles = self.table.names, self.layout.idle_end, self.roles
        if "period" not in roles or "finish" in roles or "duration" in roles:
            return
        name, (when, texts) = roles.name("period"), self._codes("period")
        if end is not None:
            ends, distinct = self.table.coded(end, self.rows)
            if len(np.unique(when * len(distinct) + ends)) > len(texts):  # not the period's own
                self.warnings.append(
                    f"'{names[end]}' is not used, so each draw lies wholly in its '{name}'. To "
                    "spread it, choose its start as the period (--columns.period=NAME)."
                )
        elif edge_of(name) == "start" and entries == len(self) > 1:
            self.warnings.append(
                f"Each drawpoint's tonnes lie wholly in the period of its '{name}'. To spread "
                "them, give their finish or their duration (--columns.finish=NAME)."
            )

    def by_shift(self) -> bool:
        """Whether a day has several records by design."""
        if {"shift", "turno", "time", "hora"} & {folded(each) for each in self.table.names}:
            return True
        cells = self.of_entries("period", np.arange(min(len(self), 200)))
        return len({found[0] for each in cells if (found := re.search(times.CLOCK, each))}) > 1

    def check_times(self, when: np.ndarray, known: list[Time | None]) -> None:
        unknown = np.array([each is None for each in known], bool)
        if self.layout.wide and unknown.any():
            name = self.table.names[self.layout.wide[int(unknown.argmax())]]
            self.faults.append(f"The header '{name}' is no date in the order of the others.")
        elif unknown.any():
            self.fault(
                "period", unknown[when], "{} is no period from 1 on, and no date. Correct it."
            )
        if len(kinds := sorted({each.kind for each in known if each})) > 1:
            self.faults.append(f"The file mixes {' and '.join(kinds)}. Give one kind of time.")
        if self.layout.year is not None and not self.layout.wide:
            year, years = self.table.coded(self.layout.year, self.rows)
            if len(np.unique(when * len(years) + year)) > len(known):
                name = self.roles.name("period")
                self.faults.append(
                    f"The same '{name}' stands under several years, so it is no period of the "
                    "plan. If it is the month or the quarter of the year, head it Month or Quarter."
                )

    def check_figures(self) -> None:
        """An empty cell is no draw, but a failed formula may hide one."""
        for role in (*self.amounts, *"xy"):
            if role in self.roles and len(self.faults) < 50:
                self.require(role, may_be_missing=True)
        self.refuse_failed(*self.amounts, "status")
        unknown = np.zeros(len(self), bool)
        for role in self.amounts:
            absent = np.isnan(self.values[role]) & ~self.unreadable[role]
            if self.layout.wide and absent.any():  # there, a blank or a dash is the usual 0
                codes, texts = self._codes(role)
                absent &= np.array([bool(each.strip("-")) for each in texts])[codes]
            unknown |= absent
        if unknown.any() and not self.faults:
            self.warnings.append(
                f"No tonnes are given on {self.where(unknown)}, which counts as 0. If ore was "
                "drawn there, fill it in."
            )

    def check_true_dates(self, texts: list[str]) -> None:
        year_first = {each[:4].isdecimal() for each in texts if _is_day(each)}
        if self.table.separator is None and len(year_first) > 1:
            self.warnings.append(
                "Some of the sheet's dates are true dates and some are text, as when Excel has "
                "swapped day and month wherever it could. Check them, or give the original file."
            )

    def check_whole(self, timeline: list[Time]) -> None:
        """That no draw is left out or counted twice."""
        if not self.layout.wide:
            self.check_total()
            return
        faults, warnings = wide.unread(self.table, self.layout, self.rows)
        faults += [] if self.faults else wide.overlaps(self.table, self.layout, timeline)
        self.faults += faults
        self.warnings += warnings

    def negative(self) -> list[str]:
        others, self.faults = self.faults, []
        for role in self.amounts:
            if len(self.faults) < 50:
                self.fault(role, self.values[role] < 0, "{} is negative. Correct or remove it.")
        negative, self.faults = self.faults, others
        return negative

    def mass_factor(self) -> float:
        """The headers of a wide file are times, which may have a unit beside them."""
        if not self.layout.wide:
            return self.factor("mass", ("tonnes",))
        names = (self.table.names[at] for at in self.layout.wide)
        stated = {understand(re.sub(r"[\d/-]+", "a", name)).unit for name in names}
        return self.factor_of("mass", {each for each in FACTORS["mass"] if each in stated})

    def latest_status(
        self, entry: np.ndarray, count: int, when: np.ndarray, timeline: list[Time]
    ) -> list[str]:
        if "status" not in self.roles:
            return [""] * count
        codes, words = self._codes("status")
        moment = np.array([each.period + each.months for each in timeline] or [0])
        stated = np.flatnonzero(np.array([bool(word) for word in words])[codes])
        stated = stated[np.argsort(moment[when[stated] % len(moment)], kind="stable")]
        latest = pd.Series(codes[stated]).groupby(entry[stated]).last()
        return [[*words, ""][at] for at in latest.reindex(range(count), fill_value=-1)]

    def described(self) -> str:
        """Which columns were used, and which were not."""
        names, roles, wide = self.table.names, self.layout.columns, self.layout.wide
        spread = "finish" in roles or "duration" in roles
        said = {"period": "start" if spread else self.layout.kind, "part": self.layout.part}
        used = [f"{said.get(role, role)} = '{names[at]}'" for role, at in roles.items()]
        used += [f"draws = '{names[wide[0]]}' to '{names[wide[-1]]}'"] if wide else []
        unused = listed(unused_names(self))
        count = counted(len(self), "figure" if self.table.heading else "row")
        return " ".join([f"Read {count}, with {', '.join(used)}.", *unused])
