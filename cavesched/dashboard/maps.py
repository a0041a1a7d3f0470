"""pydeck maps in plain metres: the footprint in 2D and 3D, and slices through a block model."""

import html
import json
from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pydeck as pdk
import streamlit as st
from pydeck.bindings.json_tools import default_serialize

from cavesched import geometry
from cavesched.inputs.lattice import plan_grid
from cavesched.reports.colours import Colouring
from cavesched.reports.page import legend_html
from cavesched.reports.plan_maps import Marks, map_marks
from cavesched.scenario import Advance

_INK = [128, 128, 128]
Tips = Mapping[str, Sequence[str] | np.ndarray]


class _Deck(pdk.Deck):
    def to_json(self) -> str:
        """Without pydeck's indentation, which is many times larger and slower."""
        return json.dumps(self, default=default_serialize, separators=(",", ":"))


def figures(values: np.ndarray, decimals: int = 0, unit: str = "") -> list[str]:
    """Numbers for a tooltip."""
    return [
        f"{each:,.{decimals}f} {unit}".strip() if each == each else "none"
        for each in values.tolist()
    ]


def _rows(tips: Tips, **fields: np.ndarray) -> list[dict[str, Any]]:
    # deck.gl would take text that begins with @@ for an expression.
    texts = {
        f"t{n}": [f"\u2060{t}" if t[:1] == "@" else str(t) for t in each]
        for n, each in enumerate(tips.values())
    }
    table = {**{name: values.tolist() for name, values in fields.items()}, **texts}
    return [dict(zip(table, row, strict=True)) for row in zip(*table.values(), strict=True)]


def _show(
    layers: list[pdk.Layer],
    view: pdk.View,
    state: dict[str, Any],
    tips: Tips,
    height: int,
    colouring: Colouring,
) -> None:
    titles = (html.escape(title).replace("{", "&#123;") for title in tips)
    lines = (f"{title}: <b>{{t{number}}}</b>" for number, title in enumerate(titles))
    deck = _Deck(
        layers,
        views=[view],
        initial_view_state=state,
        map_provider=None,
        tooltip={"html": "<br>".join(lines)},
    )
    with st.container(gap="xsmall"):
        st.html(legend_html(colouring))
        st.pydeck_chart(deck, height=height, alt=colouring.title)


def _mark_layers(marks: Marks, centre: np.ndarray, lift: float = 0) -> list[pdk.Layer]:
    def paths(
        name: str, lines: list[np.ndarray], colour: list[int], width: int, z: float
    ) -> pdk.Layer:
        data = [
            {"path": np.c_[line - centre, np.full(len(line), z)].round(2).tolist()}
            for line in lines
        ]
        return pdk.Layer(
            "PathLayer",
            data,
            id=name,
            get_path="path",
            get_color=colour,
            get_width=width,
            width_units=pdk.types.String("pixels"),
            billboard=not lift,
            parameters={"depthCompare": "always"} if z else {},
        )

    labels = [{"p": (at - centre).tolist(), "text": text} for at, text in marks.labels]
    return [
        paths("marks", marks.lines, _INK, 2, 0),
        paths("advance-edge", marks.advance, [255, 255, 255], 6, lift or 0.1),
        paths("advance", marks.advance, [0, 0, 0], 3, lift or 0.1),
        pdk.Layer(
            "TextLayer",
            labels,
            id="labels",
            get_position="p",
            get_text="text",
            get_size=14,
            get_color=_INK,
            font_family=pdk.types.String("sans-serif"),
        ),
    ]


def _flat(marks: Marks, width: int, height: int) -> tuple[np.ndarray, pdk.View, dict[str, Any]]:
    zoom = float(np.log2((np.array([width, height]) / (marks.high - marks.low)).min()))
    # Small maps stand side by side, where the wheel should scroll the page.
    view = pdk.View(type="OrthographicView", controller={"scrollZoom": width > 600}, flipY=False)
    return (marks.low + marks.high) / 2, view, {"target": [0, 0, 0], "zoom": zoom}


def footprint_map(
    xy: np.ndarray,
    colouring: Colouring,
    tips: Tips,
    advance: Advance | None = None,
    heights: np.ndarray | None = None,
    size: tuple[int, int] = (460, 440),
) -> None:
    """A plan, or with `heights` in metres a 3D view, that fits `size` pixels."""
    marks, (side, angle) = map_marks(xy, advance), _tile(xy)
    centre, view, state = _flat(marks, *size)
    fields = {"p": (xy - centre).round(1), "c": colouring.rgb}
    if heights is not None:
        fields["h"] = heights.round(1)
        reach = float(np.hypot(np.hypot(*(marks.high - marks.low)), heights.max()))
        view = pdk.View(type="OrbitView", controller=True, orbitAxis="Z", fovy=25)
        state = {
            "target": [0, 0, float(heights.max()) / 4],
            "zoom": float(np.log2(min(size[0], 1.35 * size[1]) / reach)),
            "rotationX": 35,
            "rotationOrbit": -25,
        }
    columns = pdk.Layer(
        "ColumnLayer",
        _rows(tips, **fields),
        id="columns",
        get_position="p",
        get_fill_color="c",
        get_elevation=0 if heights is None else "h",
        extruded=heights is not None,
        disk_resolution=4,
        angle=45 - angle,
        radius=side / np.sqrt(2),
        pickable=True,
        auto_highlight=True,
        material={"ambient": 0.6, "diffuse": 0.5, "specularColor": [0, 0, 0]},
    )
    lift = 0 if heights is None else float(heights.max())
    _show([columns, *_mark_layers(marks, centre, lift)], view, state, tips, size[1], colouring)


def _tile(xy: np.ndarray) -> tuple[float, float]:
    """The side and the clockwise turn of a square that covers a drawpoint's share of the ground."""
    spacing, (angle, along, across) = geometry.spacing(xy), plan_grid(xy)
    square = abs(along / spacing - 1) < 0.02 and abs(across / spacing - 1) < 0.02
    return spacing * (1 if square else 1.03), angle if square else 0.0


def block_map(
    corners: np.ndarray, colouring: Colouring, tips: Tips, up: str, line: np.ndarray | None
) -> None:
    """Blocks as rectangles, points × 4 × 2, under a `line`. `up` names the top of the view."""
    marks = map_marks(corners.reshape(-1, 2), up=up, edge=0)
    centre, view, state = _flat(marks, 325, 400)
    blocks = pdk.Layer(
        "SolidPolygonLayer",
        _rows(tips, p=(corners - centre).round(1), c=colouring.rgb),
        id="blocks",
        get_polygon="p",
        get_fill_color="c",
        pickable=True,
        auto_highlight=True,
    )
    marks.advance.extend([] if line is None else [line])
    _show([blocks, *_mark_layers(marks, centre)], view, state, tips, 400, colouring)
