"""pydeck maps in plain metres: the footprint in 2D and 3D, and cuts through a block model."""

import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import partial
from typing import Any

import numpy as np
import pydeck as pdk
import streamlit as st
from pydeck.bindings.json_tools import default_serialize

from cavesched.dashboard.widgets.cells import Cells
from cavesched.dashboard.widgets.grid import BELOW, MapGrid
from cavesched.dashboard.widgets.map_rows import Move, colours, joined, polygons, served, tooltips
from cavesched.dashboard.widgets.strokes import lettering, pole, stroked
from cavesched.mine.columns import DrawColumns
from cavesched.reports.colours import Colouring
from cavesched.reports.documents.page import legend_html
from cavesched.reports.plan_maps import Marks, map_marks, mine_marks, side_by_side, titled_for_lifts
from cavesched.settings.parts import Parts

_INK, _FAINT = [120, 120, 120], [128, 128, 128, 70]
_WHITE, _BLACK, _RED = [255, 255, 255], [0, 0, 0], [220, 30, 30]
_TOOLTIP = {
    "html": "<b>{id}</b>\n{t}",
    "style": {"color": "white", "fontSize": "13px", "whiteSpace": "pre"},
}
WIDE = 960  # a page's width on a screen of 1280 pixels
# The further down the pointer is in what shows of a map, the more of the tooltip lies above it.
_PLACE_TOOLTIPS = """<script>
document.onpointermove = ({target, clientX, clientY}) => {
  const map = target.closest?.("[data-testid=stDeckGlJsonChart]");
  if (!map) return;
  const box = map.getBoundingClientRect();
  const top = Math.max(box.top, 0), bottom = Math.min(box.bottom, innerHeight);
  const isRight = clientX > (box.left + box.right) / 2;
  map.style.setProperty("--tip-x", isRight ? "calc(-100% - 16px)" : "16px");
  map.style.setProperty("--tip-y", `${-100 * (clientY - top) / (bottom - top)}%`);
};
</script>"""
Tips = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Panel:
    """`shapes` gives the polygons, moved to the panel's place, and `facts` the rest of their rows.

    Corners, marks and the `marked` point are measured from the grid's origin.
    """

    shapes: Callable[[Move], list[str]]
    facts: list[str]
    colouring: Colouring
    marks: Marks
    grid: MapGrid
    marked: np.ndarray | None = None


class _Deck(pdk.Deck):
    def to_json(self) -> str:
        """Without pydeck's indentation."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def keep_tooltips_in_sight() -> None:
    """deck.gl hangs a tooltip below the pointer, where the map's edge would cut it off."""
    st.html(_PLACE_TOOLTIPS, unsafe_allow_javascript=True)


def figures(values: np.ndarray, decimals: int = 0, unit: str = "") -> list[str]:
    """Numbers for a tooltip."""
    distinct, index = np.unique(values, return_inverse=True)
    texts = [f"{e:,.{decimals}f} {unit}".strip() if e == e else "none" for e in distinct.tolist()]
    return [texts[at] for at in index.tolist()]


def footprint(
    columns: DrawColumns,
    colouring: Colouring,
    tips: Tips,
    parts: Parts | None = None,
    lines: Sequence[tuple[np.ndarray, int]] = (),
    marked: int | None = None,
) -> Panel:
    """In plan, with the advance of the `parts`, and a ring round the row that is `marked`.

    Each of the `lines` comes with a row of the lift that it is drawn on.
    """
    origin, shift, cells = columns.xy[0], side_by_side(columns), Cells.of(columns)
    marks, at = mine_marks(columns, parts, shift).moved(-origin), columns.xy + shift - origin
    marks.advance.extend(line + shift[row] - origin for line, row in lines)
    further = np.unique(shift[:, 0])[1:]
    moved = tuple((at[shift[:, 0] == by, 0].min() - columns.spacing, by) for by in further)
    return Panel(
        partial(cells.moved, shift),
        _facts(cells, colouring, tips),
        titled_for_lifts(colouring, columns),
        marks,
        MapGrid(origin, moved=moved),
        None if marked is None else np.r_[at[marked], 0],
    )


def _facts(cells: Cells, colouring: Colouring, tips: Tips) -> list[str]:
    return joined(colours(colouring.rgb), cells.names, tooltips({"At": cells.places, **tips}))


def blocks(
    corners: np.ndarray,
    colouring: Colouring,
    tips: Tips,
    units: tuple[str, str],
    line: np.ndarray | None,
) -> Panel:
    """Rectangles, points × 4 × 2, under a `line`. `units` are those of the two axes."""
    origin, points = corners[0, 0], corners.reshape(-1, 2)
    marks = map_marks(points, up="N" if units[1] == "mN" else "Z", edge=0)
    marks.advance.extend([] if line is None else [line])
    return Panel(
        lambda move: polygons(move.of(points - origin), 4),
        joined(colours(colouring.rgb), ['"id":"Block"'] * len(corners), tooltips(tips)),
        colouring,
        marks.moved(-origin),
        MapGrid(origin, units),
    )


def plans(
    panels: Sequence[Panel],
    width: int,
    height: int,
    across: int | None = None,
    on_click: Callable[[int], None] | None = None,
    name: str = "",
) -> None:
    """Plans side by side on one canvas, which loads faster than one for each.

    They fit `width` × `height` pixels in all. A plan on its own can be moved and zoomed.
    `on_click` hears of the row of each polygon that is clicked. Each canvas of a page needs a
    `name` of its own.
    """
    across, ground, marks = across or len(panels), [], []
    pixels, centres = zip(
        *(_fit(each, width / across - 24, height) for each in panels), strict=True
    )
    target, zoom = np.array(centres[0]), pixels[0]
    for number, (panel, pixel, centre) in enumerate(zip(panels, pixels, centres, strict=True)):
        # One view shows all, as each view would draw every polygon. So panels are scaled to it.
        place = target + np.array([number * width / across * zoom, 0])
        move = Move(zoom / pixel, *(place - centre * zoom / pixel))
        ground += joined(panel.shapes(move), panel.facts)
        marks += _marks(panel, pixel, move)
    state = {
        "target": [target[0] + (across - 1) / 2 * width / across * zoom, target[1], 0],
        "zoom": -np.log2(zoom),
    }
    view = pdk.View("OrthographicView", across == 1, flipY=False)
    with st.container(width=width if across > 1 else "stretch"):
        _show(panels, across, _layers(name, ground, marks), view, state, height, on_click)


def _fit(panel: Panel, width: float, height: float) -> tuple[float, np.ndarray]:
    """The metres to a pixel at which it fits with its labels, and its centre."""
    low, high = panel.marks.low, panel.marks.high
    labels = np.array([panel.grid.beside(low, high), BELOW])
    pixel = float(((high - low) / ((width, height) - labels)).max())
    return pixel, (low + high - labels * pixel) / 2


def solid(
    columns: DrawColumns,
    colouring: Colouring,
    tips: Tips,
    heights: np.ndarray,
    size: tuple[int, int],
    parts: Parts | None = None,
    marked: int | None = None,
    room: np.ndarray | None = None,
) -> None:
    """Columns in 3D, `heights` metres tall, each on its own undercut.

    The view leaves `room` for these heights, so that it stays as it is while the columns grow.
    """
    (width, height), origin, cells = size, columns.xy[0], Cells.of(columns)
    flat, base = np.zeros((len(columns), 2)), np.zeros(len(columns))
    if columns.undercut is not None:
        base = columns.undercut - columns.undercut.min()
    marks, tops = mine_marks(columns, parts, flat).moved(-origin), base + heights
    panel = Panel(
        partial(cells.moved, np.c_[flat, tops]),
        _facts(cells, colouring, tips),
        colouring,
        marks,
        MapGrid(origin),
        None if marked is None else np.r_[columns.xy[marked] - origin, tops[marked]],
    )
    faces, cell, light = cells.walls(base, tops)
    walls = joined(
        polygons(faces.reshape(-1, 3), 4),
        colours(colouring.rgb[cell] * light[:, None]),
        [f'{cells.names[each]},"t":"At: {cells.places[each]}"' for each in cell.tolist()],
    )
    highest = float((tops if room is None else base + room).max())
    reach = float(np.hypot(np.hypot(*(marks.high - marks.low)), highest))
    pixel = reach / min(width, 1.15 * height)
    state = {
        "target": [*((marks.low + marks.high) / 2).tolist(), highest / 4],
        "zoom": -np.log2(pixel),
        "rotationX": 22 if base.any() else 35,  # more from the side, to show a lower cave
        "rotationOrbit": -25,
    }
    view = pdk.View("OrbitView", True, orbitAxis="Z", fovy=25)
    ground = joined(panel.shapes(Move()), panel.facts) + walls
    layers = _layers("solid", ground, _marks(panel, pixel, Move(), tops), upright=True)
    _show([panel], 1, layers, view, state, height)


def _layers(name: str, ground: list[str], marks: list[str], upright: bool = False) -> list[Any]:
    """Two for all panels, as the canvas is drawn anew for each layer that arrives."""
    own = {
        f"ground{name}": (ground, {"pickable": True}),
        f"marks{name}": (marks, {}),
    }
    shared = {
        "@@type": "SolidPolygonLayer",
        "getPolygon": "@@=p",
        "getFillColor": "@@=c",
        "_full3d": upright,
    }
    return [
        {"id": layer, "data": served(rows, layer), **shared, **options}
        for layer, (rows, options) in own.items()
    ]


def _marks(panel: Panel, pixel: float, move: Move, tops: np.ndarray | None = None) -> list[str]:
    """`pixel` is in metres. In 3D, each advance lies over the `tops` of its drawpoints."""
    marks, rows = panel.marks, []

    def draw(lines: list[np.ndarray], width: float, colour: list[int], z: float = 0) -> None:
        rows.extend(stroked(list(map(move.of, lines)), width * pixel * move.scale, colour, z))

    lines, labels = panel.grid.drawn(marks.low, marks.high, pixel)
    draw(lines, 1, _FAINT)
    draw(marks.lines, 1.8, _INK)
    draw([line for e in (*labels, *marks.labels) for line in lettering(*e, pixel)], 1.25, _INK)
    for width, colour, above in ((5, _WHITE, 0.5), (2.5, _BLACK, 1)):
        for number, line in enumerate(marks.advance):
            z = 0 if tops is None else tops[marks.over[number]].max() + above * pixel
            draw([line], width, colour, z)
    if panel.marked is not None:
        turn = np.linspace(0, 2 * np.pi, 17)
        circle = np.c_[np.cos(turn), np.sin(turn)] * pixel
        rays = (np.outer([10, 20], each) for each in circle[:16:4])
        ring = [panel.marked[:2] + each for each in (10 * circle, *rays)]
        for width, colour, above in ((5, _WHITE, 1.5), (2.5, _RED, 2)):
            draw(ring, width, colour, 0 if tops is None else tops.max() + above * pixel)
        if tops is not None:
            rows += pole(panel.marked, tops.max(), 2.5 * pixel, _RED)
    return rows


def _show(
    panels: Sequence[Panel],
    across: int,
    layers: list[Any],
    view: pdk.View,
    state: dict[str, Any],
    height: int,
    on_click: Callable[[int], None] | None = None,
) -> None:
    def clicked() -> None:
        for row in st.session_state["map.clicks"].selection["indices"].get("ground", ()):
            assert on_click is not None
            on_click(row)

    clicks: dict[str, Any] = {"key": "map.clicks", "on_select": clicked} if on_click else {}
    deck = _Deck(layers, [view], initial_view_state=state, map_provider=None, tooltip=_TOOLTIP)
    with st.container(gap="xsmall"):
        for panel, place in zip(panels, st.columns(across, gap="medium"), strict=False):
            place.html(legend_html(panel.colouring))
        st.pydeck_chart(
            deck,
            height=height,
            alt=f"Map: {panels[0].colouring.title or panels[0].colouring.swatches[0][1]}",
            **clicks,
        )
