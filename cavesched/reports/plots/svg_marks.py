"""The marks of a diagram as SVG."""

import base64
import io
from collections.abc import Iterable, Iterator
from functools import lru_cache
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from cavesched.reports.plots.diagram import (
    Axis,
    Boxes,
    Colours,
    Dots,
    Figures,
    Labels,
    Layer,
    Polygons,
    Strokes,
)
from cavesched.reports.plots.svg_text import safe, text_at

DASHES = ' stroke-dasharray="5 3"'
_MOST_POLYGONS = 3_000  # more are painted as pixels, which keeps the file small
_GRID = 2_000  # steps along each axis, to which the corners of polygons are rounded
_FINE = 3  # of those pixels to one of the picture's: about 300 to the inch in print


class Area(NamedTuple):
    """Where the axes `x` and `y` lie in the picture."""

    x: Axis
    y: Axis
    left: float
    top: float
    width: float
    height: float

    @property
    def right(self) -> float:
        return self.left + self.width

    @property
    def bottom(self) -> float:
        return self.top + self.height

    def across(self, values: Figures | float) -> np.ndarray:
        return (self.left + self.width * _share(self.x, values)).round(1)

    def up(self, values: Figures | float) -> np.ndarray:
        return (self.bottom - self.height * _share(self.y, values)).round(1)

    def points(self, xy: np.ndarray) -> list[str]:
        places = zip(self.across(xy[:, 0]).tolist(), self.up(xy[:, 1]).tolist(), strict=True)
        return [f"{x} {y}" for x, y in places]


def _share(axis: Axis, values: Figures | float) -> np.ndarray:
    return (np.asarray(values, float) - axis.low) / (axis.high - axis.low)


def layer_svg(layer: Layer, room: Area) -> str:
    match layer:
        case Boxes():
            return _boxes(layer, room)
        case Strokes():
            return _lines(layer, room)
        case Dots():
            return _dots(layer, room)
        case Labels():
            return _labels(layer, room)
    is_painted = layer.overlap or len(layer.counts) > _MOST_POLYGONS
    return _painted(layer, room) if is_painted else _polygons(layer, room)


def _by_colour(colours: Colours, paths: Iterable[str]) -> Iterator[tuple[str, str]]:
    """One path for each colour."""
    alike: dict[str, list[str]] = {}
    for at, path in enumerate(paths):
        alike.setdefault(colours if isinstance(colours, str) else colours[at], []).append(path)
    return ((colour, "".join(each)) for colour, each in alike.items())


def _group(name: str, attributes: str, content: Iterable[str]) -> str:
    label = f' aria-label="{safe(name)}"' * bool(name)
    return f"<g{label} {attributes}>{drawn}</g>" if (drawn := "".join(content)) else ""


def _boxes(boxes: Boxes, room: Area) -> str:
    sides = room.across(boxes.left), room.across(boxes.right), room.up(boxes.low)
    corners = np.c_[(*sides, room.up(boxes.high))].tolist()
    paths = _by_colour(boxes.colour, (f"M{a} {c}H{b}V{d}H{a}z" for a, b, c, d in corners))
    paint = 'fill="none" stroke-width="1.5" stroke' if boxes.is_hollow else "fill"
    drawn = (f'<path {paint}="{colour}" d="{path}"/>' for colour, path in paths)
    return _group(boxes.name, f'opacity="{boxes.opacity}"', drawn)


def _lines(lines: Strokes, room: Area) -> str:
    paths = _by_colour(lines.colour, ("M" + "L".join(room.points(e)) for e in lines.paths))
    style = f'fill="none" stroke-width="{lines.width}" stroke-linejoin="round"'
    drawn = (f'<path stroke="{colour}" d="{path}"/>' for colour, path in paths)
    return _group(lines.name, style + DASHES * lines.is_dashed, drawn)


def _dots(dots: Dots, room: Area) -> str:
    paint = 'fill="none" stroke-width="2.5" stroke' if dots.is_hollow else "fill"
    places = zip(room.across(dots.x).tolist(), room.up(dots.y).tolist(), strict=True)
    circles = (f'<circle cx="{x}" cy="{y}" r="{dots.radius}"/>' for x, y in places)
    return _group("", f'{paint}="{dots.colour}"', circles)


def _labels(labels: Labels, room: Area) -> str:
    places = zip(room.across(labels.x), room.up(labels.y) - labels.rise, labels.texts, strict=True)
    texts = (text_at(*each, labels.anchor) for each in places)
    return _group("", f'fill="{labels.colour}" font-size="{labels.size}"', texts)


def _spans(counts: np.ndarray) -> Iterable[tuple[int, int]]:
    return pairwise(np.r_[0, np.cumsum(counts)].tolist())


@lru_cache(maxsize=2)
def _outlines(corners: bytes, counts: bytes) -> list[str]:
    """Both hold whole numbers. A report has many maps of one footprint, so they are remembered."""
    figures = list(map(str, np.frombuffer(corners, int).tolist()))
    spans = _spans(np.frombuffer(counts, int))
    return [f"M{' '.join(figures[2 * first : 2 * end])}z" for first, end in spans]


def _polygons(polygons: Polygons, room: Area) -> str:
    """An edge of its own colour closes the seam between two neighbours."""
    x, y = polygons.corners.T
    corners = (_GRID * np.c_[_share(room.x, x), 1 - _share(room.y, y)]).round().astype(int)
    outlines = _outlines(corners.tobytes(), polygons.counts.astype(int).tobytes())
    paths = _by_colour(np.broadcast_to(polygons.colour, len(outlines)).tolist(), outlines)
    drawn = (f'<path fill="{colour}" stroke="{colour}" d="{path}"/>' for colour, path in paths)
    place = f"{room.width / _GRID:.5f} 0 0 {room.height / _GRID:.5f} {room.left:.1f} {room.top:.1f}"
    edge = 0.8 * _GRID / max(room.width, room.height)
    style = f'transform="matrix({place})" stroke-width="{edge:.1f}" stroke-linejoin="round"'
    return _group("", style, drawn)


def _painted(polygons: Polygons, room: Area) -> str:
    from PIL import Image, ImageColor, ImageDraw

    size = max(round(_FINE * room.width), 1), max(round(_FINE * room.height), 1)
    image = Image.new("RGB", size, "white")
    x, y = polygons.corners.T
    flat = (np.c_[_share(room.x, x), 1 - _share(room.y, y)] * size).ravel().tolist()
    pen, colours = ImageDraw.Draw(image), np.broadcast_to(polygons.colour, len(polygons.counts))
    inks = {each: ImageColor.getrgb(each) for each in set(colours.tolist())}
    for (first, end), colour in zip(_spans(polygons.counts), colours.tolist(), strict=True):
        pen.polygon(flat[2 * first : 2 * end], inks[colour])
    image.save(buffer := io.BytesIO(), "PNG", compress_level=3)
    return (
        f'<image x="{room.left:.1f}" y="{room.top:.1f}" width="{room.width:.1f}" '
        f'height="{room.height:.1f}" preserveAspectRatio="none" '
        f'href="data:image/png;base64,{base64.b64encode(buffer.getvalue()).decode()}"/>'
    )
