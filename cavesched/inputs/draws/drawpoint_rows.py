"""What all files of drawpoints and times share: ids, positions, and cells that hold dates."""

import re
from dataclasses import dataclass

import numpy as np
import pyarrow.compute as pc

from cavesched.inputs.draws import times
from cavesched.inputs.records import Records
from cavesched.settings.reading import ReadOptions
from cavesched.settings.table_options import TableOptions


@dataclass(frozen=True, eq=False)
class Entries:
    """Drawpoints as a file names or places them.

    Each has its id or none, its `xyz` with NaN where there is none, and the line on which it first
    stands.
    """

    ids: np.ndarray
    xyz: np.ndarray
    lines: np.ndarray


def read_options(options: TableOptions) -> ReadOptions:
    return ReadOptions.from_dict(options.picked(TableOptions.fields()))


def _is_day(text: str) -> bool:
    return bool(re.fullmatch(r"\d+\D\d+\D\d+", text))


class DrawpointRows(Records):
    def _codes(self, role: str) -> tuple[np.ndarray, list[str]]:
        return self.table.coded(self.roles.columns[role], self.rows)

    def of_entries(self, role: str, rows: np.ndarray) -> list[str]:
        if role not in self.roles:
            return [""] * len(rows)
        return self.table.text(self.roles.columns[role], self.rows[rows])

    def _days(self, role: str) -> tuple[np.ndarray, list[str]]:
        """As `_codes`, without any time of day."""
        at, clock = self.roles.columns[role], f"{times.CLOCK}|^(\\x01?\\d{{5}})[.,]\\d+$"
        return self.table.coded(
            at, self.rows, lambda e: pc.replace_substring_regex(e, clock, r"\1")
        )

    def positions(self, first: np.ndarray) -> np.ndarray:
        xyz = np.full((len(first), 3), np.nan)
        if "x" in self.roles:
            xyz[:, 0], xyz[:, 1] = self.values["x"][first], self.values["y"][first]
            xyz[:, 2] = self.figures("z")[first] if "z" in self.roles else np.nan
            xyz *= self.factor("length", "xy")
        return xyz

    def check_true_dates(self, texts: list[str]) -> None:
        year_first = {each[:4].isdecimal() for each in texts if _is_day(each)}
        if self.table.separator is None and len(year_first) > 1:
            self.warnings.append(
                "Some of the sheet's dates are true dates and some are text, as when Excel has "
                "swapped day and month wherever it could. Check them, or give the original file."
            )
