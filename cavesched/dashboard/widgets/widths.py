"""How wide a table's column must be. Left alone, Streamlit goes by a few of its rows."""

from collections.abc import Iterable

_PADDING, _ICON, _LONGEST = 22, 24, 40


def _letter(each: str) -> float:
    """Pixels in the tables' font, rounded up."""
    if each in " .,:;'|!()[]-/fijlrtI":
        return 4.7
    if each in "MWmw%@" or ord(each) > 0x2FF:
        return 13
    return 8.8 if each.isupper() else 7.2


def column_width(texts: Iterable[str], editable: bool = False) -> int:
    """The heading of an `editable` one has an icon."""
    longest = sorted(set(texts), key=len)[-_LONGEST:]
    widest = max((sum(map(_letter, text)) for text in longest), default=0)
    return _PADDING + _ICON * editable + round(widest)
