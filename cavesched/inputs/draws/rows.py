"""The rows of a file of draws, summed by drawpoint and time. This knows nothing of the mine."""

import re
from dataclasses import dataclass

import numpy as np
import pandas as pd
from scipy.sparse import csr_array

from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.common.safe_text import from_cell
from cavesched.inputs.draws import across, wide
from cavesched.inputs.draws.drawpoint_rows import Entries, read_options
from cavesched.inputs.draws.headers import TableLayout, any_header, header_row, layout_of
from cavesched.inputs.draws.timed_rows import TimedRows
from cavesched.inputs.draws.times import Time
from cavesched.inputs.names import folded, quoted, understand
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.records import FACTORS, SUMMARY
from cavesched.inputs.roles import Roles
from cavesched.inputs.table import Table
from cavesched.inputs.tabulating import read_table
from cavesched.inputs.unused import listed, unused_names
from cavesched.settings.draw_files import ColumnChoices, DrawOptions


@dataclass(frozen=True, eq=False)
class Draws(Entries):
    """`tonnes` is entries × `times`, and an entry's `status` is that of its latest row.

    Tonnes to date have no `times`, and one column.
    `negative` describes the rows of negative tonnes, which are not in `tonnes`.
    """

    status: np.ndarray
    times: list[Time]
    tonnes: csr_array
    negative: list[str]
    notes: list[str]
    warnings: list[str]

    @property
    def has_dates(self) -> bool:
        """Financial years have none, as their months are unknown."""
        return bool(self.times) and self.times[0].dated and not self.times[0].fiscal


def read_draw_table(data: bytes, options: DrawOptions, progress: OnProgress = quietly) -> Table:
    finders = header_row, across.header_row, any_header
    return read_table(data, read_options(options), progress, finders)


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
        table.lines[rows.rows[first]],
        np.array(rows.latest_status(entry, len(first), when[:, -1], timeline), str),
        timeline,
        summed,
        negative,
        [rows.described(), *dict.fromkeys(rows.assumptions), *filter(None, [note])],
        rows.warnings,
    )


class _Rows(TimedRows):
    """`amounts` are the roles that hold tonnes: one, or one for each column of a wide file."""

    text_roles = ("id", "period", "part", "finish", "duration", "status", "z")

    def __init__(
        self, table: Table, layout: TableLayout, options: DrawOptions, progress: OnProgress
    ) -> None:
        wide = {f"draw {at}": at for at in layout.wide}
        self.layout, self.amounts = layout, list(wide) or ["tonnes"]
        roles = Roles(table.names, layout.columns | wide)
        super().__init__(table, roles, read_options(options), progress)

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

    def entries(self) -> tuple[np.ndarray, np.ndarray]:
        """Each row's entry, and each entry's first row."""
        key = self._codes("id")[0] if "id" in self.roles else np.zeros(len(self), np.int64)
        if "x" in self.roles:
            place = np.nan_to_num(self.values["x"]) + 1j * np.nan_to_num(self.values["y"])
            key = key * len(self) + pd.factorize(place)[0]
        _, first, entry = np.unique(pd.factorize(key)[0], return_index=True, return_inverse=True)
        return entry, first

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
        if self.table.heading:  # the table's own first and last columns are not the file's
            used = [each for each in used if not each.startswith(("id =", "tonnes ="))]
        used += [f"draws = '{names[wide[0]]}' to '{names[wide[-1]]}'"] if wide else []
        unused = listed(unused_names(self))
        count = counted(len(self), "figure" if self.table.heading else "row")
        return " ".join([f"Read {count}, with {', '.join(used)}.", *unused])
