"""The rows of a table that are records, as numbers in metres and tonnes."""

import re

import numpy as np
import pyarrow as pa

from cavesched.common.errors import InputError
from cavesched.common.measures import FOOT, SHORT_TON, counted, runs
from cavesched.inputs import numbers
from cavesched.inputs.failed_cells import NO_SAVED_VALUE, failed_among, has_failed, what_to_do
from cavesched.inputs.names import folded, words_of
from cavesched.inputs.options import OnProgress
from cavesched.inputs.roles import Roles
from cavesched.inputs.table import Table, texts_of
from cavesched.settings.reading import ReadOptions

SUMMARY = re.compile(
    r"(grand |sub-? ?)?(totals?|totales|totais|sum|suma|soma|average|mean|promedio|media)\b"
)
_REMARK = re.compile(r"#|//|Variable |.*:$")
_MOST_ODD_ROWS = 5_000
_MOST_LISTED = 25
FACTORS = {
    "length": {"m": 1.0, "ft": FOOT},
    "mass": {"t": 1.0, "st": SHORT_TON, "kt": 1e3, "Mt": 1e6, "kg": 1e-3},
}


class Records:
    """`values` holds each numeric role's figures, with NaN where a cell has none.

    `assumptions`, `warnings` and `faults` gather what there is to say about the file. `doubts` are
    the warnings that could make a result wrong, and so stay beside it. `tonnes` are each record's,
    once its reader has worked them out.
    """

    # An 'area' may turn out to be a part of the mine, so it has no say in how figures are read.
    text_roles: tuple[str, ...] = (
        "id", "cluster", "metal", "grade_unit", "drawn", "area", "sector", "undercut", "category",
        "mined", "realisation",
    )  # fmt: skip

    def __init__(
        self, table: Table, roles: Roles, options: ReadOptions, progress: OnProgress
    ) -> None:
        self.table, self.roles, self.options = table, roles, options
        self.assumptions, self.warnings = list(table.notes), [*table.warnings, *table.doubts]
        self.faults: list[str] = []
        self.doubts = list(table.doubts)
        self.units: dict[str, str] = {}
        self.stated: set[str] = set()  # the kinds of unit that were not merely assumed
        numeric = [e for e in roles.columns if e not in (*self.text_roles, *roles.recoveries)]
        marks = self._decimal_marks(numeric)
        self.usual_mark = marks.get("tonnes", next(iter(marks.values()), "point"))
        self.values: dict[str, np.ndarray] = {}
        self.unreadable: dict[str, np.ndarray] = {}
        for done, role in enumerate(numeric):
            progress(done / len(numeric), f"Reading the {role} column")
            cells = table.column(roles.columns[role])
            self.values[role], self.unreadable[role] = numbers.parse(cells, marks[role])
        self.rows, self.tonnes = np.arange(len(table.lines)), np.zeros(0)
        self._stated_total = np.nan
        self.keep(self._are_records())
        self._check_widths()
        for role in ("id", "cluster", "sector"):
            if table.separator is None:
                self.refuse_failed(role)
            elif role in roles:  # a result folder's copy may hold such names, and must open
                self.doubt_failed(roles.columns[role])
        if "x" in roles and "y" in roles:
            self._refuse_degrees()

    def __len__(self) -> int:
        return len(self.rows)

    def keep(self, mask: np.ndarray) -> None:
        if not mask.all():
            self.rows = self.rows[mask]
            self.values = {role: each[mask] for role, each in self.values.items()}
            self.unreadable = {role: each[mask] for role, each in self.unreadable.items()}

    def recast(self, new: dict[str, str]) -> None:
        """Give the columns of some roles other ones."""
        self.roles.columns = {new.get(role, role): at for role, at in self.roles.columns.items()}
        self.values = {new.get(role, role): each for role, each in self.values.items()}
        self.unreadable = {new.get(role, role): each for role, each in self.unreadable.items()}

    def text(self, role: str) -> list[str]:
        return self.table.text(self.roles.columns[role], self.rows)

    def figures(self, role: str) -> np.ndarray:
        """A column that may be text, as numbers; NaN where a cell has none."""
        return self.parsed(self.table.column(self.roles.columns[role]))[0][self.rows]

    def parsed(self, cells: pa.Array) -> tuple[np.ndarray, np.ndarray]:
        """As `numbers.parse`, with the mark that is chosen, or that the cells or the file use."""
        mark = self.options.decimal or numbers.decimal_evidence(cells)[0] or self.usual_mark
        return numbers.parse(cells, mark)

    def where(self, mask: np.ndarray, most: int = 8) -> str:
        """The lines for a mask over the records, in so many runs at `most`: 'lines 3–5, 9'."""
        lines = np.unique(self.table.lines[self.rows[np.flatnonzero(mask)[:100_000]]])
        shown = runs(lines[:200].tolist()).split(", ")
        more = " and more" if len(shown) > most or len(lines) > 200 else ""
        return f"{self.table.row_word}{'s' * (len(lines) > 1)} {', '.join(shown[:most])}{more}"

    def row_name(self, row: int) -> str:
        """How a fault begins, for this row of the table."""
        return f"{self.table.row_word.title()} {self.table.lines[row]}"

    def doubt(self, text: str) -> None:
        self.warnings.append(text)
        self.doubts.append(text)

    def refusal(self, *lines: str) -> InputError:
        """An error that other columns might settle."""
        return InputError([*filter(None, lines), self.table.listing])

    def fault(self, role: str, mask: np.ndarray, problem: str = "") -> None:
        """Note a fault for each cell of `mask`; '{}' in `problem` stands for the cell.

        Without a `problem`, the cells are failed formulas.
        """
        at, name, index = np.flatnonzero(mask), self.roles.name(role), self.roles.columns[role]
        rows = self.rows[at[:_MOST_LISTED]]
        for row, cell in zip(rows, self.table.text(index, rows), strict=True):
            what = problem.replace("{}", f"'{cell[:40]}'")
            what = what_to_do(cell) if cell == NO_SAVED_VALUE or not problem else what
            over = self.table.heading(index, row) if self.table.heading else name
            self.faults.append(f"{self.row_name(row)}, column '{over}': {what}")
        if len(at) > len(rows):
            rest = mask & (np.arange(len(mask)) > at[_MOST_LISTED - 1])
            self.faults.append(
                f"Column '{name}' has the same fault in {len(at) - len(rows):,} more rows: "
                f"{self.where(rest)}."
            )

    def refuse_failed(self, *roles: str) -> None:
        """Note a fault for each failed formula, where it could pass for a name or for nothing."""
        for role in roles:
            if role in self.roles and len(self.faults) < 2 * _MOST_LISTED:
                failed = failed_among(self.table.column(self.roles.columns[role]))[self.rows]
                self.fault(role, failed & ~self.unreadable.get(role, np.False_))

    def doubt_failed(self, index: int) -> None:
        """For a column of names."""
        if (failed := failed_among(self.table.spare_column(index))[self.rows]).any():
            self.doubt(
                f"Column '{self.table.names[index]}' has a failed formula on {self.where(failed)}, "
                "which counts as a name of its own. Correct it."
            )

    def require(self, role: str, may_be_missing: bool = False) -> None:
        unreadable = self.unreadable[role]
        self.fault(role, unreadable, "{} is not a number. Correct it.")
        if not may_be_missing:
            absent = np.isnan(self.values[role]) & ~unreadable
            self.fault(role, absent, "the number is missing. Fill it in, or remove the row.")
        self.fault(role, self.values[role] > 1e15, "{} is far too large. Correct it.")

    def raise_faults(self) -> None:
        if self.faults:
            by_line = sorted(dict.fromkeys(self.faults), key=_line_of)
            raise InputError([*by_line, *(f"Note: {each}" for each in self.warnings)])

    def factor(self, kind: str, roles: str | tuple[str, ...]) -> float:
        """Metres or tonnes in one of the file's units, for `kind` 'length' or 'mass'."""
        headers = [self.roles.header(role) for role in roles]
        stated = {each.unit or each.remark for each in headers} - {""}
        if (
            kind == "mass"
            and stated == {"t"}
            and {"ton", "tons"} & {*words_of(self.roles.name("tonnes"))}
        ):
            stated = set()  # such a ton may be a short one
        return self.factor_of(kind, stated)

    def factor_of(self, kind: str, stated: set[str]) -> float:
        """The same, where the headers have `stated` these units."""
        known, chosen = FACTORS[kind], getattr(self.options, f"{kind}_unit")
        base, subject = next(iter(known)), "Lengths" if kind == "length" else "Masses"
        if chosen is None and (len(stated) > 1 or not stated <= set(known)):
            raise InputError(
                f"The headers give the unit of {kind} as {' and '.join(sorted(stated))}. "
                f"Choose one of {', '.join(known)} (--{kind}-unit)."
            )
        unit = self.units[kind] = chosen or next(iter(stated), base)
        self.stated |= {kind} if chosen or stated else set()
        why = "as chosen" if chosen else "as the header says" if stated else "by assumption"
        self.assumptions.append(f"{subject} are in {unit}, {why} (--{kind}-unit changes that).")
        return known[unit]

    def check_total(self) -> None:
        """Hold the tonnes column against the file's own total row."""
        if "tonnes" in self.values and np.isfinite(self._stated_total):
            total = np.nansum(self.values["tonnes"])
            if abs(total - self._stated_total) > 1e-4 * abs(total):
                self.warnings.append(
                    f"The total row says {self._stated_total:,.0f}, but the rows add up to "
                    f"{total:,.0f}. Check that no row is missing."
                )

    def _decimal_marks(self, roles: list[str]) -> dict[str, str]:
        if self.options.decimal:
            return dict.fromkeys(roles, self.options.decimal)
        table, at = self.table, self.roles.columns
        evidence = {role: numbers.decimal_evidence(table.column(at[role])) for role in roles}
        seen = {mark for mark, _ in evidence.values() if mark}
        doubts = [(role, cell) for role, (mark, cell) in evidence.items() if cell and not mark]
        if doubts and not seen:
            others = map(table.spare_column, range(len(table.names)))
            seen = {mark for mark, _ in map(numbers.decimal_evidence, others) if mark}
        if not seen and table.separator == "comma" and all("," not in cell for _, cell in doubts):
            seen = {"point"}
        if doubts and len(seen) != 1:
            role, cell = doubts[0]
            raise InputError(
                f"In column '{self.roles.name(role)}', '{cell}' may have a decimal mark or a "
                "thousands separator. Say which the decimal mark is (--decimal point or comma)."
            )
        if seen:
            self.assumptions.append(f"The decimal mark is a {' or a '.join(sorted(seen))}.")
        usual = seen.pop() if len(seen) == 1 else "point"
        return {role: mark or usual for role, (mark, _) in evidence.items()}

    def _are_records(self) -> np.ndarray:
        """Leave out empty rows, remarks, metadata and totals, and say which those were."""
        table, values = self.table, self.values
        record = table.widths > 0
        placed = np.isfinite([values[r] for r in ("xy" if "x" in values else ["height"])]).any(
            axis=0
        )
        placed &= table.widths > 1
        filled = np.flatnonzero(record)
        odd = np.flatnonzero(record & ~placed)
        if len(odd) > _MOST_ODD_ROWS or not placed.any():
            if not record.any():
                raise InputError("The file has a header but no rows. Add the data below it.")
            return record
        hashed = numbers.starting_with(table.spare_column(0), "#")
        hashed &= 2 * hashed.sum() < len(filled)  # otherwise the ids themselves begin with it
        suspects = np.unique(np.r_[odd, filled[-3:], np.flatnonzero(hashed)])
        labelled = dict.fromkeys([0, *(self.roles.columns.get(r, 0) for r in ("id", "x", "y"))])
        texts = (texts_of(table.spare_column(index).take(suspects)) for index in labelled)
        labels = zip(*texts, strict=True)
        reasons: dict[str, list[int]] = {"notes or metadata": [], "totals": []}
        tonnes = values.get("tonnes", np.full(len(record), np.nan))
        for row, cells in zip(suspects, labels, strict=True):
            has_figures = table.widths[row] > 1 and any(
                np.isfinite(each[row]) for each in values.values()
            )
            is_last = row == filled[-1] and len(filled) > 4
            sums_up = is_last and np.isclose(2 * tonnes[row], np.nansum(tonnes), 1e-6, 0)
            matches = SUMMARY.fullmatch if placed[row] else SUMMARY.match
            if sums_up or any(matches(folded(cell).rstrip(":")) for cell in cells):
                reasons["totals"].append(row)
                if re.match("total|sum|soma", folded(" ".join(cells).strip())):
                    self._stated_total = tonnes[row]
            elif any(map(has_failed, cells)) and table.widths[row] > 1:
                continue  # a damaged record, whose cells are reported as faults
            elif hashed[row] or (not placed[row] and (not has_figures or _REMARK.match(cells[0]))):
                reasons["notes or metadata"].append(row)
        if len(filled) > 3 and set(filled[1:3]) <= set(reasons["notes or metadata"]):
            reasons["notes or metadata"].append(filled[0])  # metadata can look like a record
        for reason, rows in reasons.items():
            if rows:
                mask = np.isin(self.rows, rows)
                self.warnings.append(f"Left out as {reason}: {self.where(mask)}.")
                record &= ~mask
        if empty := int((table.widths[: filled[-1]] == 0).sum()):
            self.assumptions.append(f"Skipped {counted(empty, 'empty row')}.")
        if not record.any():
            raise InputError("No row of the file holds a record. Check the choice of columns.")
        return record

    def _refuse_degrees(self) -> None:
        """Longitudes and latitudes are small numbers, and put a whole mine within a fraction."""
        x, y = (self.values[axis][np.isfinite(self.values[axis])] for axis in "xy")
        if not (len(x) and len(y)):
            return
        small, large = sorted(np.abs(each).max() for each in (x, y))
        if small <= 90 and large <= 360 and 0 < max(np.ptp(x), np.ptp(y)) < 0.5:
            raise InputError(
                f"'{self.roles.name('x')}' and '{self.roles.name('y')}' look like degrees of "
                f"longitude and latitude, or kilometres: all lie within 0.5 of {x[0]:.6g}, "
                f"{y[0]:.6g}. Export the positions in metres or feet, as on the mine grid or UTM."
            )

    def _check_widths(self) -> None:
        table, expected = self.table, len(self.table.names)
        if (wrong := table.is_ragged(self.rows)).any():
            hint = " Decimal commas need another separator, or quotation marks."
            self.faults.append(
                f"The cells on {self.where(wrong)} do not match the table's {expected} columns. "
                f"Remove any stray separator and fill any gap.{hint * (table.separator == 'comma')}"
            )
            self.raise_faults()


def _line_of(fault: str) -> float:
    found = re.match(r"(?:Line|Row) (\d+)", fault)
    return int(found[1]) if found else np.inf
