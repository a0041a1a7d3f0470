"""What a report is made of. All text is plain, and each form of the report escapes it."""

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass, field, replace
from typing import Literal, NamedTuple

import numpy as np

from cavesched.common.messages import without_flags
from cavesched.reports.plots.diagram import Diagram
from cavesched.reports.plots.plot import Plot
from cavesched.reports.plots.svg import HALF, THIRD, WHOLE, picture
from cavesched.reports.tables import Field, shortened

_MOST_LETTERS = 128  # across a page, at the least size that is legible
_WRAPS_AT, _WIDEST = 26, 80  # letters in a column of text


@dataclass(frozen=True)
class Prose:
    """Paragraphs, or for the style 'list' and 'warning' the items of a list."""

    texts: list[str]
    style: Literal["plain", "lead", "small", "list", "warning"] = "plain"
    kind: str = "prose"


@dataclass(frozen=True)
class Subheading:
    text: str
    kind: str = "subheading"


class Tile(NamedTuple):
    title: str
    value: str
    note: str = ""


@dataclass(frozen=True)
class Tiles:
    """Headline figures, four to a row."""

    tiles: list[Tile]
    kind: str = "tiles"


@dataclass(frozen=True)
class Facts:
    """Each title beside its text."""

    rows: list[tuple[str, str]]
    kind: str = "facts"


@dataclass(frozen=True)
class Listing:
    """A table. Each column has a `width` in letters, and needs `letters` in all not to overflow."""

    headings: list[str]
    rows: list[list[str]]
    is_figure: list[bool]
    is_bold: list[bool]
    widths: list[int]
    letters: int
    kind: str = "table"


@dataclass(frozen=True)
class Pictures:
    """SVG pictures, so many `across`. Those that stand `apart` have styles of their own."""

    svgs: list[str]
    across: int = 2
    apart: bool = False
    kind: str = "pictures"


@dataclass(frozen=True)
class SignOff:
    """Each role with any name, beside lines for a signature and a date."""

    roles: list[tuple[str, str]]
    kind: str = "signoff"


Block = Prose | Subheading | Tiles | Facts | Listing | Pictures | SignOff


@dataclass(frozen=True)
class Chapter:
    """One without a title goes on from the one before. Its `finding` is for a first page."""

    title: str
    blocks: list[Block] = field(default_factory=list)
    on_a_new_page: bool = False
    finding: str = ""


@dataclass(frozen=True)
class Document:
    title: str
    subtitle: str
    footer: str
    chapters: list[Chapter]


def _for_print(text: str) -> str:
    """Without hints for the command line, and with real minus signs."""
    return re.sub(r"(?<![^\s(])-(?=\d)", "−", without_flags(text).strip())


def prose(
    *texts: str, style: Literal["plain", "lead", "small", "list", "warning"] = "plain"
) -> list[Block]:
    """Nothing if all the texts are empty."""
    kept = [_for_print(each) for each in texts if each.strip()]
    return [Prose(kept, style)] if kept else []


def small(*texts: str) -> list[Block]:
    return prose(*texts, style="small")


def facts(texts: Mapping[str, str]) -> Facts:
    return Facts([(title, _for_print(text)) for title, text in texts.items() if text])


def tiles(figures: Iterable[tuple[str, ...]]) -> Tiles:
    """Each has a title, a figure, and perhaps a note."""
    return Tiles([Tile(*map(_for_print, each)) for each in figures])


def pictures(
    charts: Iterable[Diagram | Plot | None], across: int = 2, height: int = 150
) -> list[Block]:
    """`height` is the most within a chart's axes."""
    width = (WHOLE, HALF, THIRD)[across - 1]
    svgs = [picture(each, width, height) for each in charts if each is not None]
    return [Pictures(svgs, across)] if svgs else []


def only_rows(fields: list[Field], rows: np.ndarray) -> list[Field]:
    return [replace(each, values=np.asarray(each.values)[rows]) for each in fields]


def table(fields: list[Field], sums: Collection[str] = (), named_by: int = 1) -> list[Block]:
    """Rounded for reading, and without the columns that are empty.

    The rows that are named as `sums` are bold. A table that is too wide for a page is split, and
    each part begins with the `named_by` columns that name the rows.
    """
    fields = shortened(fields)
    has_totals = any(each.adds_up for each in fields) and len(fields[0].values) > 1
    columns = [_Column.of(e, has_totals, is_first=not at) for at, e in enumerate(fields)]
    names, others = columns[:named_by], [e for e in columns[named_by:] if any(e.cells)]
    bold = [any(e.cells[at] in sums for e in names) for at in range(len(fields[0].values))]
    if not bold:
        return []
    room = _MOST_LETTERS - sum(each.least for each in names)
    needed = np.cumsum([0, *(each.least for each in others)])
    count = max(int(np.ceil(needed[-1] / room)), 1)
    part = (count * (needed[:-1] + needed[1:]) / 2 // max(needed[-1], 1)).tolist()
    parts = ([e for e, own in zip(others, part, strict=True) if own == at] for at in range(count))
    return [_listing([*names, *each], bold + [True] * has_totals) for each in parts]


class _Column(NamedTuple):
    heading: str
    cells: list[str]
    is_figure: bool

    @classmethod
    def of(cls, field: Field, has_totals: bool, is_first: bool) -> "_Column":
        total = field.written(np.nansum(field.values)) if field.adds_up else "Total" * is_first
        cells, is_figure = [*field.texts, *[total] * has_totals], field.decimals is not None
        cells = [e.replace("-", "−") if is_figure else without_flags(e) for e in cells]
        return cls(field.heading, cells, is_figure and not is_first)

    def _letters(self, most: int) -> int:
        word = min(max(map(len, self.heading.split()), default=0), _WRAPS_AT)
        return (
            max(word, len(self.heading) // 3, min(max(map(len, self.cells), default=0), most)) + 2
        )

    @property
    def least(self) -> int:
        return self._letters(_WRAPS_AT)

    @property
    def width(self) -> int:
        return self._letters(_WIDEST)


def _listing(columns: Sequence[_Column], bold: list[bool]) -> Listing:
    letters = sum(each.least for each in columns)
    spare = sum(each.width for each in columns) - letters
    share = min(max(_MOST_LETTERS - 16 - letters, 0) / (spare or 1), 1)
    return Listing(
        [each.heading for each in columns],
        [list(row) for row in zip(*(each.cells for each in columns), strict=True)],
        [each.is_figure for each in columns],
        bold,
        [round(each.least + share * (each.width - each.least)) for each in columns],
        letters,
    )
