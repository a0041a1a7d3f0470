"""What calamine does not tell of a worksheet: how far it reaches, and where formulas failed."""

import re
from typing import IO, NamedTuple
from xml.parsers import expat

from cavesched.common import ceilings
from cavesched.inputs.failed_cells import NO_SAVED_VALUE
from cavesched.inputs.grid import check_shape

# The address of a cell that has content, and so is more than a colour or a border.
_FILLED = re.compile(rb"""\sr=["']([A-Za-z]+)(\d+)["'][^<>]*(?<!/)>\s*<(?!/)""")
_ERROR = re.compile(rb"""\st=["']e["']""")
_FORMULA_END = rb"(?:</(?:\w+:)?f>|<(?:\w+:)?f\b[^<>]*/>)\s*"
_NO_VALUE = re.compile(_FORMULA_END + rb"(?=<)(?!<(?:\w+:)?v>[^<])")
_ZERO = re.compile(_FORMULA_END + rb"<(?:\w+:)?v>0<")


class SheetSurvey(NamedTuple):
    rows: int
    columns: int
    may_have_failed: bool


def survey(file: IO[bytes], never_calculated: bool) -> SheetSurvey:
    """A quick look, so that most sheets are spared the slow search for failed cells."""
    rows, letters, tail, suspect = 0, {b""}, b"", False
    while chunk := file.read(2**24):
        text, tail = tail + chunk, chunk[-1_000:]
        if found := _FILLED.findall(text):
            across, down = zip(*found, strict=True)
            letters.update(across)
            rows = max(rows, *map(int, set(down)))
        signs = [_ERROR] if b'"e"' in text or b"'e'" in text else []
        if b"<f" in text or b":f" in text:
            signs += [_NO_VALUE, *[_ZERO] * never_calculated]
        suspect = suspect or any(sign.search(text) for sign in signs)
    return SheetSurvey(rows, max(_column_number(each.decode()) for each in letters), suspect)


def _column_number(letters: str) -> int:
    number = 0
    for letter in letters.upper():
        number = 26 * number + ord(letter) - ord("A") + 1
    return number


def failed_cells(file: IO[bytes], never_calculated: bool) -> dict[tuple[int, int], str]:
    """By row and column from 0: each error's text, and each formula without a saved value.

    Some scripts write 0 as the value of every formula, and ask Excel to calculate on opening.
    """
    cells, parser = _Cells(), expat.ParserCreate()
    parser.buffer_text = True
    parser.StartElementHandler, parser.EndElementHandler = cells.start, cells.end
    parser.CharacterDataHandler = cells.text
    parser.ParseFile(file)
    if never_calculated and not cells.any_calculated:
        cells.failed |= dict.fromkeys(cells.zeros, NO_SAVED_VALUE)
    rows, columns = (max((at[axis] + 1 for at in cells.failed), default=0) for axis in (0, 1))
    check_shape(rows, columns, ceilings.WORKBOOK_CELLS)
    return cells.failed


class _Cells:
    """Follows a sheet's elements. A row or a cell without an address is the next one."""

    def __init__(self) -> None:
        self.failed: dict[tuple[int, int], str] = {}
        self.zeros: list[tuple[int, int]] = []
        self.any_calculated = False
        self._row = self._column = -1
        self._kind, self._within = "", ""
        self._has_formula = False
        self._value: str | None = None

    def start(self, tag: str, attributes: dict[str, str]) -> None:
        self._within = tag = tag.rpartition(":")[2]
        if tag == "c":
            self._kind, self._has_formula, self._value = attributes.get("t", "n"), False, None
            self._column += 1
            if address := attributes.get("r"):
                letters = address.rstrip("0123456789")
                self._row = int(address[len(letters) :]) - 1
                self._column = _column_number(letters) - 1
        elif tag == "row":
            self._row, self._column = int(attributes.get("r", self._row + 2)) - 1, -1
        elif tag == "f":
            self._has_formula = True
        elif tag in ("v", "is"):
            self._value = ""

    def text(self, text: str) -> None:
        if self._within == "v":
            self._value = f"{self._value}{text}"

    def end(self, tag: str) -> None:
        self._within = ""
        if tag != "c" and not tag.endswith(":c"):
            return
        at, value = (self._row, self._column), self._value
        is_empty_text = value == "" and self._kind in ("str", "inlineStr")  # as =IF(…, "") gives
        if self._kind == "e":
            self.failed[at] = value or NO_SAVED_VALUE
        elif self._has_formula and not (value or is_empty_text):
            self.failed[at] = NO_SAVED_VALUE
        elif self._has_formula and value == "0":
            self.zeros.append(at)
        elif self._has_formula:
            self.any_calculated = True
