"""Users' text in CSV cells, where a spreadsheet would otherwise run it as a formula."""

import re

_RISKY = re.compile(r"'*[=+\-@\t\r]")
_NUMBER = re.compile(r"[-+]?\d+(\.\d+)?")


def to_cell(text: str) -> str:
    """Put an apostrophe before text that begins like a formula."""
    return f"'{text}" if _RISKY.match(text) and not _NUMBER.fullmatch(text) else text


def from_cell(text: str) -> str:
    """Undo `to_cell`, and Excel's ="007" for keeping leading zeros."""
    if kept := re.fullmatch(r'="([^"]*)"', text):
        return kept[1]
    return text[1:] if text.startswith("'") and to_cell(text[1:]) == text else text
