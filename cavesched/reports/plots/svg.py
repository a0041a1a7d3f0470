"""The one way from a chart to a still picture: an SVG that holds its own title and legend.

Rendering Altair's charts instead would add seconds to every run.
"""

import math
from collections.abc import Iterator

from cavesched.reports.colours import Colouring
from cavesched.reports.plots.by_period import laid_out
from cavesched.reports.plots.diagram import Axis, Diagram, Entry
from cavesched.reports.plots.plot import Plot
from cavesched.reports.plots.svg_marks import DASHES, Area, layer_svg
from cavesched.reports.plots.svg_text import DARK, FONTS, clipped, safe, text_at, width_of, wrapped

WHOLE, HALF, THIRD = 720, 352, 232  # pixels, across a page
_LINE, _TITLE, _RAMP = 15, 12.5, 110
_FAINT = "#555555"


def picture(chart: Diagram | Plot, width: int = HALF, height: int = 150) -> str:
    """`width` is that of the whole picture, and `height` the most within its axes."""
    diagram = laid_out(chart) if isinstance(chart, Plot) else chart
    titles, notes = wrapped(diagram.title, width, 1.07 * _TITLE), wrapped(diagram.note, width)
    styles = [f'font-size="{_TITLE}" font-weight="bold"'] * len(titles)
    styles += [f'fill="{_FAINT}"'] * len(notes)
    heading = [
        text_at(0, _LINE * (at + 0.5), text, "start", style)
        for at, (text, style) in enumerate(zip([*titles, *notes], styles, strict=True))
    ]
    room = _room(diagram, _LINE * len(heading) + (13 if diagram.y.ticks else 3), width, height)
    below = room.bottom + 4 + _LINE * (bool(diagram.x.ticks) + bool(diagram.x.title))
    legend, bottom = _legend(diagram, below + 3, width)
    marks = (layer_svg(each, room) for each in diagram.layers)
    return (
        f'<svg xmlns="http://www.w3.org/2000/svg" viewBox="0 0 {width} {math.ceil(bottom)}" '
        f'role="img" aria-label="{safe(diagram.title)}" font-family="{FONTS}" font-size="11" '
        f'fill="{DARK}">{"".join([*heading, *_axes(diagram, room, width), *marks, legend])}</svg>'
    )


def _margin(axis: Axis | None, width: int) -> float:
    """Beside an upright axis, for its ticks and its title."""
    if axis is None or not axis.ticks:
        return 0
    widest = max(width_of(text) for _, text in axis.ticks)
    return min(widest, 0.45 * width) + 7 + _LINE * bool(axis.title)


def _room(diagram: Diagram, top: float, width: int, height: float) -> Area:
    last = width_of(diagram.x.ticks[-1][1]) / 2 + 1 if diagram.x.ticks else 0
    left = _margin(diagram.y, width)
    across = width - left - max(_margin(diagram.second, width), last)
    if diagram.size:
        scale = min(across / diagram.size[0], height / diagram.size[1])
        spare, height = across - scale * diagram.size[0], scale * diagram.size[1]
        across, left = across - spare, left + spare / 2 * (not diagram.y.ticks)
    elif diagram.y.has_names:
        height = max(22 * len(diagram.y.ticks), 60)
    return Area(diagram.x, diagram.y, left, top, across, height)


def _axes(diagram: Diagram, room: Area, width: int) -> Iterator[str]:
    x, y = diagram.x, diagram.y
    grid = [f"M{room.left:.1f} {room.up(at)}H{room.right:.1f}" for at, _ in y.ticks if y.has_grid]
    grid += [f"M{room.across(at)} {room.top}V{room.bottom:.1f}" for at, _ in x.ticks if x.has_grid]
    edges = [f"M{room.left:.1f} {room.top}V{room.bottom:.1f}H{room.right:.1f}"] * bool(x.ticks)
    for at, text in _spaced(x, room.width):
        edges.append(f"M{room.across(at)} {room.bottom:.1f}v3")
        yield text_at(float(room.across(at)), room.bottom + 11, text)
    yield f'<path stroke="#e2e2e2" d="{"".join(grid)}"/>' * bool(grid)
    yield f'<path fill="none" stroke="#888" d="{"".join(edges)}"/>' * bool(edges)
    if x.title:
        middle = max((room.left + room.right) / 2, min(width_of(x.title), width) / 2)
        yield text_at(middle, room.bottom + 11 + _LINE, clipped(x.title, width))
    yield from _upright_axis(room, room.left - 5, "end", 6, 0.45 * width)
    if diagram.second:
        second = room._replace(y=diagram.second)
        yield from _upright_axis(second, room.right + 5, "start", width - 7, 0.45 * width)


def _spaced(axis: Axis, width: float) -> list[tuple[float, str]]:
    """As many of its ticks as have room."""
    widest = max((width_of(text) for _, text in axis.ticks), default=0) + 6
    return list(axis.ticks[:: max(math.ceil(widest * (len(axis.ticks) - 1) / width), 1)])


def _upright_axis(room: Area, x: float, anchor: str, title_at: float, most: float) -> Iterator[str]:
    ticks = room.y.ticks
    for at, text in ticks[:: max(math.ceil(12 * (len(ticks) - 1) / room.height), 1)]:
        yield text_at(x, float(room.up(at)), clipped(text, most), anchor, 'class="tick"')
    if ticks and room.y.title:
        turned = f'transform="translate({title_at} {room.top + room.height / 2:.1f}) rotate(-90)"'
        yield text_at(0, 0, clipped(room.y.title, room.height + 64), more=turned)


def _legend(diagram: Diagram, top: float, width: int) -> tuple[str, float]:
    """Its entries run on in lines. Also gives where it ends."""
    ramp, parts, x, y = diagram.ramp, [], 0.0, top + _LINE / 2
    entries = [*(Entry(name, colour) for colour, name in (ramp.swatches if ramp else ()))]
    if ramp and ramp.ticks:
        drawn, x = _ramp(ramp, y)
        parts.append(drawn)
    for entry in (*entries, *diagram.key):
        name = clipped(entry.name, width - 20)
        if x and x + 18 + width_of(name) > width:
            x, y = 0, y + _LINE
        parts += [_symbol(entry, x, y), text_at(x + 18, y, name, "start")]
        x += 30 + width_of(name)
    return "".join(parts), y + _LINE / 2 if parts else top


def _ramp(ramp: Colouring, y: float) -> tuple[str, float]:
    """Between its lowest and its highest figure, and after any title. Also gives its width."""
    first = f"{ramp.title}  {ramp.ticks[0]}".strip().replace("  ", ": ")
    start, shades = width_of(first) + 4, ramp.shades(22)
    step = _RAMP / len(shades)
    bar = "".join(
        f'<path fill="{shade}" d="M{start + step * at:.1f} {y - 5:.1f}h{step + 0.4:.1f}v10h-'
        f'{step + 0.4:.1f}z"/>'
        for at, shade in enumerate(shades)
    )
    ends = text_at(start - 4, y, first, "end")
    ends += text_at(start + _RAMP + 4, y, ramp.ticks[-1], "start")
    return bar + ends, start + _RAMP + width_of(ramp.ticks[-1]) + 18


def _symbol(entry: Entry, x: float, y: float) -> str:
    if entry.mark == "box":
        return f'<path fill="{entry.colour}" d="M{x + 2:.1f} {y - 5:.1f}h12v10h-12z"/>'
    pen = f'fill="none" stroke="{entry.colour}" stroke-width="2"'
    if entry.mark == "ring":
        return f'<circle cx="{x + 8:.1f}" cy="{y:.1f}" r="4.5" {pen}/>'
    return f'<path {pen}{DASHES * (entry.mark == "dashes")} d="M{x:.1f} {y:.1f}h14"/>'
