"""Text in an SVG picture, which has to be measured and wrapped by hand."""

from html import escape

FONTS = "Arial, Liberation Sans, Helvetica, sans-serif"  # these three have the same measures
SIZE, DARK = 11, "#1b1b1b"


def width_of(text: str, size: float = SIZE) -> float:
    """In pixels, rather too wide than too narrow."""
    narrow = sum(each in " .,:;'|!()[]-/fijlrtI" for each in text)
    wide = sum(each in "MWmw%@" or ord(each) > 0x2E7F for each in text)
    capitals = sum(map(str.isupper, text))
    return size * (0.56 * len(text) - 0.26 * narrow + 0.36 * wide + 0.12 * capitals)


def clipped(text: str, room: float, size: float = SIZE) -> str:
    if width_of(text, size) <= room:
        return text
    while text and width_of(f"{text}…", size) > room:
        text = text[: min(len(text) - 1, int(room))]
    return f"{text}…"


def wrapped(text: str, room: float, size: float = SIZE) -> list[str]:
    lines: list[str] = []
    for word in text.split():
        if lines and width_of(longer := f"{lines[-1]} {word}", size) <= room:
            lines[-1] = longer
        else:
            lines.append(clipped(word, room, size))
    return lines


def safe(text: str) -> str:
    """Users' text as XML can hold it."""
    return escape("".join(e if e.isprintable() or e == "\u00a0" else " " for e in text))


def text_at(x: float, y: float, text: str, anchor: str = "middle", more: str = "") -> str:
    """`y` is the middle of the line. `more` holds further attributes."""
    place = f'x="{x:.1f}" y="{y:.1f}" dy="0.35em" text-anchor="{anchor}" {more}'
    return f"<text {place.strip()}>{safe(text)}</text>"
