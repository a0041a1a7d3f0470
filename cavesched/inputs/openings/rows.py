"""The rows of a file of opening dates. This knows nothing of the mine."""

import re
from dataclasses import dataclass

import numpy as np

from cavesched.common import ceilings
from cavesched.common.errors import InputError
from cavesched.common.measures import counted
from cavesched.common.safe_text import from_cell
from cavesched.inputs import numbers
from cavesched.inputs.draws import times
from cavesched.inputs.draws.drawpoint_rows import DrawpointRows, Entries, read_options
from cavesched.inputs.draws.headers import any_header, is_time
from cavesched.inputs.draws.times import Time
from cavesched.inputs.failed_cells import has_failed
from cavesched.inputs.names import folded
from cavesched.inputs.openings import headers
from cavesched.inputs.openings.headers import ENDS, EXACT
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.records import SUMMARY
from cavesched.inputs.roles import Roles
from cavesched.inputs.table import Table, texts_of
from cavesched.inputs.tabulating import NoHeader, read_table
from cavesched.inputs.unused import listed, unused_names
from cavesched.settings.draw_files import OpeningColumns, OpeningOptions

_NO_DATE = {"", "-", "--", "\u2013", "\u2014", "na", "n/a", "nan", "nat", "null", "none"}
_DECIMAL_YEAR = re.compile(r"\d{4}[.,][1-9]")  # 2031.5 may be May, or the middle of the year
_SAMPLE = 200


@dataclass(frozen=True, eq=False)
class DateRows(Entries):
    """An entry for each row. The rest is 2 × entries, for the earliest and the latest.

    `cells` are as the file has them, and `when` gives their places among the `times`, or −1.
    `exact` holds the years that a result's copy gives beside its periods, or NaN.
    """

    cells: np.ndarray
    when: np.ndarray
    times: list[Time | None]
    exact: np.ndarray
    notes: list[str]
    warnings: list[str]


def read_dates_table(data: bytes, options: OpeningOptions, progress: OnProgress = quietly) -> Table:
    finders = headers.header_row, headers.likely_header_row, any_header
    try:
        return read_table(data, read_options(options), progress, finders)
    except NoHeader:
        raise InputError("The file has no header. Add one: id, earliest, latest.") from None


def date_rows_of(table: Table, options: OpeningOptions) -> DateRows:
    chosen = options.columns or OpeningColumns()
    columns = headers.columns_of(table, chosen)
    columns |= {name: table.names.index(name) for name in EXACT.values() if name in table.names}
    rows = _OpeningRows(table, Roles(table.names, columns), read_options(options), quietly)
    cells, when, known, note = rows.timed(options)
    for axis in "xy" if "x" in columns else ():
        rows.require(axis, may_be_missing=True)
    rows.raise_faults()
    rows.doubt_unused([end for end in ENDS if end not in columns and chosen.get(end) is None])
    everyone = np.arange(len(rows))
    return DateRows(
        np.array([from_cell(each) for each in rows.of_entries("id", everyone)], str),
        rows.positions(everyone),
        table.lines[rows.rows],
        cells,
        when,
        known,
        np.array([rows.exact(end) for end in ENDS]),
        [rows.described(), *dict.fromkeys(rows.assumptions), *filter(None, [note])],
        rows.warnings,
    )


class _OpeningRows(DrawpointRows):
    text_roles = ("id", "z", *ENDS, *EXACT.values())

    def row_name(self, row: int) -> str:
        name = (
            self.table.text(self.roles.columns["id"], np.array([row])) if "id" in self.roles else []
        )
        own = "".join(f", drawpoint '{from_cell(each)[:40]}'" for each in name if each)
        return super().row_name(row) + own

    def _are_records(self) -> np.ndarray:
        """Totals and comments are left out. An id on its own is a drawpoint without dates."""
        table, roles, filled = self.table, self.roles, self.table.widths > 0
        codes, texts = table.coded(roles.columns.get("id", 0), self.rows)
        totals = np.array([bool(SUMMARY.fullmatch(folded(e).rstrip(":"))) for e in texts], bool)
        comments = numbers.starting_with(table.spare_column(0), "# ")
        for reason, mask in (("totals", totals[codes]), ("notes or metadata", comments)):
            if mask.any():
                self.assumptions.append(f"Left out as {reason}: {self.where(mask)}.")
        record = filled & ~totals[codes] & ~comments
        if not record.any():
            raise InputError("The file has no drawpoints. Add them below its header.")
        return record

    def exact(self, end: str) -> np.ndarray:
        return self.figures(EXACT[end]) if EXACT[end] in self.roles else np.full(len(self), np.nan)

    def timed(
        self, options: OpeningOptions
    ) -> tuple[np.ndarray, np.ndarray, list[Time | None], str]:
        """The cells, their places among the distinct times, those times, and a note."""
        distinct: dict[tuple[str, str], int] = {}
        cells, when = np.full((2, len(self)), "", object), np.full((2, len(self)), -1)
        for side, end in enumerate(ENDS):
            if end in self.roles:
                (codes, texts), kind = self._days(end), headers.kind_of(self.roles.name(end))
                places = [
                    -1 if folded(e) in _NO_DATE else distinct.setdefault((e, kind), len(distinct))
                    for e in texts
                ]
                cells[side], when[side] = np.array(texts, object)[codes], np.array(places)[codes]
        texts, kinds = [text for text, _ in distinct], [kind for _, kind in distinct]
        known, note = times.parse_all(texts, kinds, options.date_order)
        known = [
            None if _DECIMAL_YEAR.fullmatch(t) else e for t, e in zip(texts, known, strict=True)
        ]
        self.check_true_dates(texts)
        for side, end in enumerate(ENDS):
            if end in self.roles:
                self._check_cells(end, when[side], texts, known)
        self._check_named(when.max(axis=0) >= 0)
        return cells, when, known, note

    def _check_cells(
        self, end: str, when: np.ndarray, texts: list[str], known: list[Time | None]
    ) -> None:
        """A result's copy may have any number for a period, beside its exact years."""
        is_number = np.array([*(bool(re.fullmatch(r"-?\d+(\.0)?", e)) for e in texts), False])[when]
        is_ours = is_number & np.isfinite(self.exact(end))

        def of_cells(values: list[bool]) -> np.ndarray:
            return np.array([*values, False])[when] & ~is_ours

        self.refuse_failed(end)
        self.fault(
            end,
            of_cells([e is None and not has_failed(t) for t, e in zip(texts, known, strict=True)]),
            "{} is no period and no date. Write it as 3, 2031, 2031 Q2 or 2031-04-15, or leave "
            "it empty.",
        )
        self.fault(
            end,
            of_cells([each is not None and each.number == 0 for each in known]),
            "{} is no period, as those count from 1. For no date, leave the cell empty.",
        )
        self.fault(
            end,
            of_cells([each is not None and each.period > ceilings.PERIODS + 1 for each in known]),
            f"{{}} is no period, as a plan has at most {ceilings.PERIODS}. If it counts days, "
            "write (days) in the header.",
        )

    def _check_named(self, is_dated: np.ndarray) -> None:
        unnamed = np.array([not each for each in self.of_entries("id", np.arange(len(self)))])
        unnamed &= np.isnan(self.values["x"]) if "x" in self.roles else True
        if (unnamed & is_dated).any():
            where = self.where(unnamed & is_dated)
            self.faults.append(
                f"The drawpoint is missing on {where}. Fill it in, or remove the row."
            )

    def doubt_unused(self, lacking: list[str]) -> None:
        """A column with an unknown header may hold the dates that the file seems to lack."""
        for at, name in self.roles.spare.items() if lacking else ():
            cells = texts_of(self.table.spare_column(at).take(self.rows))
            filled = [each for each in cells if folded(each) not in _NO_DATE][:_SAMPLE]
            if filled and all(map(is_time, filled)):
                end = lacking[0]
                self.warnings.append(
                    f"'{name}' is not used, though it may hold periods or dates. Choose it as the "
                    f"{end} column (--columns.{end}=NAME), or choose none (--columns.{end}=none)."
                )

    def described(self) -> str:
        """Which columns were used, and which were not."""
        roles = [role for role in self.roles.columns if role not in EXACT.values()]
        used = ", ".join(f"{role} = '{self.roles.name(role)}'" for role in roles)
        read = f"Read {counted(len(self), 'row')}, with {used}."
        return " ".join([read, *listed(unused_names(self))])
