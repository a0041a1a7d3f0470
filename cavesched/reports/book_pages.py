"""How a workbook's sheets lie on A4 paper. Lengths are in points."""

import math
import re
from dataclasses import dataclass
from typing import Any

_A4, _SHORT, _LONG = 9, 595, 842
_SIDE, _END = 36, 58  # margins
_LEAST_SCALE = 0.58  # 10-point figures are still legible at this
_UPRIGHT_SCALE = 0.75
POINTS_PER_LETTER = 5.6


@dataclass(frozen=True)
class Pages:
    """What every page says at its head and its foot."""

    title: str
    source: str
    date: str

    def fit(self, sheet: Any, width: float, height: float, remark: str = "") -> None:
        """On as few pages as leave it legible. The first row and column repeat on each."""
        across, down = _SHORT - 2 * _SIDE, _LONG - 2 * _END
        one_page = min(across / width, down / height)
        lying = min((_LONG - 2 * _SIDE) / width, (_SHORT - 2 * _END) / height)
        upright = width * _UPRIGHT_SCALE <= across or one_page >= max(lying, _LEAST_SCALE)
        if not upright:
            across, down = _LONG - 2 * _SIDE, _SHORT - 2 * _END
        wide = math.ceil(width * _LEAST_SCALE / across)
        self._set(sheet, upright, wide, int(height * _LEAST_SCALE <= down), remark)
        sheet.repeat_rows(0)
        if wide > 1:
            sheet.repeat_columns(0)

    def whole(self, sheet: Any, upright: bool = False) -> None:
        """On one page, so that no break can cut a chart."""
        self._set(sheet, upright, 1, 1)

    def _set(self, sheet: Any, upright: bool, wide: int, tall: int, remark: str = "") -> None:
        sheet.set_paper(_A4)
        (sheet.set_portrait if upright else sheet.set_landscape)()
        sheet.fit_to_pages(wide, tall)
        sheet.set_margins(*(each / 72 for each in (_SIDE, _SIDE, _END, _END)))
        steady = {"scale_with_doc": False}
        left, right = _literal(self.title, 50), f"\n&8 {remark}" * bool(remark)
        sheet.set_header(f"&L&B&A&B{right}&R&9 {left}", steady)
        source = _literal(self.source, 60)
        sheet.set_footer(f"&L&8 Source: {source}&R&8 {self.date}, page &P of &N", steady)


def widest_legible() -> float:
    return (_LONG - 2 * _SIDE) / _UPRIGHT_SCALE


def _literal(text: str, most: int) -> str:
    """An & begins a code, unless it is doubled. Excel drops a header of over 255 letters."""
    text = " ".join("".join(each if each.isprintable() else " " for each in text).split())
    for length in range(min(len(text), most), 0, -1):
        # XlsxWriter takes even && before G or [ for a code, so bold goes on and off between them.
        short = text[:length] + "…" * (length < len(text))
        if len(coded := re.sub(r"&(?=[G\[])", "&&B&B", short.replace("&", "&&"))) <= most + 30:
            return coded
    return ""
