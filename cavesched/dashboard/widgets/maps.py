"""pydeck maps in plain metres: the footprint in 2D and 3D, and cuts through a block model."""

import html
import json
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from typing import Any
from weakref import WeakKeyDictionary

import numpy as np
import pydeck as pdk
import shapely
import streamlit as st
from pydeck.bindings.json_tools import default_serialize

from cavesched.dashboard.widgets.strokes import mark_polygons
from cavesched.mine.columns import DrawColumns
from cavesched.reports.colours import Colouring
from cavesched.reports.page import legend_html
from cavesched.reports.plan_maps import Marks, map_marks, mine_marks, side_by_side, titled_for_lifts
from cavesched.settings.parts import Parts

_MATT = {"ambient": 0.6, "diffuse": 0.5, "specularColor": [0, 0, 0]}
_CORNERS: WeakKeyDictionary[DrawColumns, dict[int, list[Any]]] = WeakKeyDictionary()
Tips = Mapping[str, Sequence[str]]


@dataclass(frozen=True, eq=False)
class Panel:
    """Polygons, as lists of corners from the marks' origin, with colours and tooltips."""

    polygons: list[Any]
    colouring: Colouring
    tips: Tips
    marks: Marks


class _Deck(pdk.Deck):
    def to_json(self) -> str:
        """Without pydeck's indentation, which is many times larger and slower."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def figures(values: np.ndarray, decimals: int = 0, unit: str = "") -> list[str]:
    """Numbers for a tooltip."""
    texts = (f"{each:,.{decimals}f} {unit}" if each == each else "none" for each in values.tolist())
    return [text.strip() for text in texts]


def footprint(
    columns: DrawColumns,
    colouring: Colouring,
    tips: Tips,
    parts: Parts | None = None,
    line: np.ndarray | None = None,
    beside: int = 0,
) -> Panel:
    """In plan, with the advance of the `parts`. A `line` goes with the lift of the row `beside`."""
    origin = columns.xy[0]  # the graphics card's numbers are too short for mine coordinates
    shift = side_by_side(columns)
    marks = mine_marks(columns, parts, shift).moved(-origin)
    marks.advance.extend([] if line is None else [line + shift[beside] - origin])
    return Panel(_corners(columns, shift), titled_for_lifts(colouring, columns), tips, marks)


def _corners(columns: DrawColumns, shift: np.ndarray) -> list[Any]:
    """Of each cell, moved in plan, or with three figures for `shift` in space."""
    known = _CORNERS.setdefault(columns, {})
    if (axes := shift.shape[1]) not in known:
        outlines = shapely.simplify(columns.cells, 0.1)
        points, cell = shapely.get_coordinates(outlines, return_index=True)
        points = np.pad(points - columns.xy[0], [(0, 0), (0, axes - 2)]) + shift[cell]
        flat, ends = points.round(1).tolist(), np.bincount(cell).cumsum().tolist()
        known[axes] = [flat[start : end - 1] for start, end in zip([0, *ends], ends, strict=False)]
    return known[axes]


def blocks(
    corners: np.ndarray, colouring: Colouring, tips: Tips, up: str, line: np.ndarray | None
) -> Panel:
    """Rectangles, points × 4 × 2, under a `line`. `up` is the letter for the top of the view."""
    origin, marks = corners[0, 0], map_marks(corners.reshape(-1, 2), up=up, edge=0)
    marks.advance.extend([] if line is None else [line])
    return Panel((corners - origin).round(1).tolist(), colouring, tips, marks.moved(-origin))


def plans(
    panels: Sequence[Panel],
    width: int,
    height: int,
    across: int | None = None,
    on_click: Callable[[int], None] | None = None,
) -> None:
    """Plans side by side on one canvas, which loads faster than one for each.

    They fit `width` × `height` pixels in all. A plan on its own can be moved and zoomed.
    `on_click` hears of the row of each polygon that is clicked.
    """
    across, layers, views = across or len(panels), [], []
    apart = 10 * max(float((each.marks.high - each.marks.low).max()) for each in panels)
    for number, panel in enumerate(panels):
        marks = panel.marks
        pixel = float(((marks.high - marks.low) / (width / across - 16, height)).max())
        # Every view sees every layer, so each panel is put far from the others.
        shift = np.array([number * apart, 0, 0])
        target = np.r_[(marks.low + marks.high) / 2, 0] + shift
        state = {"target": target.tolist(), "zoom": -np.log2(pixel)}
        layers += _layers(panel, f"{number}", pixel, position=shift)
        place = {"x": f"{100 * number / across}%", "width": f"{100 / across}%", "viewState": state}
        own = place if across > 1 else {}
        views.append(
            pdk.View("OrthographicView", across == 1, id=f"view{number}", flipY=False, **own)
        )
    _show(panels, across, layers, views, state, height, on_click)


def solid(
    columns: DrawColumns,
    colouring: Colouring,
    tips: Tips,
    heights: np.ndarray,
    size: tuple[int, int],
    parts: Parts | None = None,
) -> None:
    """Columns in 3D, `heights` metres tall, each on its own undercut."""
    (width, height), shift = size, np.zeros((len(columns), 3))
    marks = mine_marks(columns, parts, shift[:, :2]).moved(-columns.xy[0])
    if columns.undercut is not None:
        shift[:, 2] = columns.undercut - columns.undercut.min()
    tops = heights + shift[:, 2]
    corners = _corners(columns, shift if shift.any() or columns.layer.any() else shift[:, :2])
    panel, top = Panel(corners, colouring, tips, marks), float(tops.max())
    reach = float(np.hypot(np.hypot(*(marks.high - marks.low)), top))
    pixel = reach / min(width, 1.25 * height)
    state = {
        "target": [*((marks.low + marks.high) / 2).tolist(), top / 4],
        "zoom": -np.log2(pixel),
        "rotationX": 22 if shift.any() else 35,  # more from the side, to show a lower cave
        "rotationOrbit": -25,
    }
    view = pdk.View("OrbitView", True, orbitAxis="Z", fovy=25)
    _show([panel], 1, _layers(panel, "solid", pixel, heights, tops), [view], state, height)


def _layers(
    panel: Panel,
    name: str,
    pixel: float,
    heights: np.ndarray | None = None,
    tops: np.ndarray | None = None,
    position: Any = (0, 0, 0),
) -> list[pdk.Layer]:
    table = {"p": panel.polygons, "c": panel.colouring.rgb.tolist()}
    if heights is not None:
        table["h"] = heights.round(1).tolist()
    for number, texts in enumerate(panel.tips.values()):
        # deck.gl would take text that begins with @@ for an expression.
        table[f"t{number}"] = [f"\u2060{text}" if text[:1] == "@" else text for text in texts]
    ground = [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]
    marks = mark_polygons(panel.marks, pixel, tops)
    shared = {
        "get_polygon": "p",
        "get_fill_color": "c",
        "model_matrix": [1, 0, 0, 0, 0, 1, 0, 0, 0, 0, 1, 0, *map(float, position), 1],
    }
    raised = {} if heights is None else {"extruded": True, "get_elevation": "h", "material": _MATT}
    return [
        pdk.Layer("SolidPolygonLayer", ground, f"ground{name}", pickable=True, **shared, **raised),
        pdk.Layer("SolidPolygonLayer", marks, f"marks{name}", **shared),
    ]


def _show(
    panels: Sequence[Panel],
    across: int,
    layers: list[pdk.Layer],
    views: list[pdk.View],
    state: dict[str, Any],
    height: int,
    on_click: Callable[[int], None] | None = None,
) -> None:
    def clicked() -> None:
        for row in st.session_state["map.clicks"].selection["indices"].get("ground0", ()):
            assert on_click is not None
            on_click(row)

    clicks: dict[str, Any] = {"key": "map.clicks", "on_select": clicked} if on_click else {}
    titles = (html.escape(title).replace("{", "&#123;") for title in panels[0].tips)
    lines = (f"{title}: <b>{{t{number}}}</b>" for number, title in enumerate(titles))
    tooltip = {"html": "<br>".join(lines), "style": {"color": "white", "fontSize": "13px"}}
    deck = _Deck(layers, views, initial_view_state=state, map_provider=None, tooltip=tooltip)
    with st.container(gap="xsmall"):
        for panel, place in zip(panels, st.columns(across, gap="medium"), strict=False):
            place.html(legend_html(panel.colouring))
        st.pydeck_chart(
            deck,
            height=height,
            alt=f"Map: {panels[0].colouring.title or panels[0].colouring.swatches[0][1]}",
            **clicks,
        )
