"""A layer's rows as JSON, which the browser fetches from this server.

Streamlit reads a map's own text with a JSON5 parser written in JavaScript. The browser reads a
fetched file many times faster, and does not fetch one again that has not changed. Rows are put
together from the text of their members, most of which stay the same from one drawing to the next.
"""

import base64
import hashlib
import json
from collections.abc import Mapping, Sequence
from itertools import pairwise
from typing import NamedTuple

import numpy as np
from streamlit import runtime


class Move(NamedTuple):
    """From a panel's own metres to its place on a canvas."""

    scale: float = 1
    east: float = 0
    north: float = 0

    def of(self, points: np.ndarray) -> np.ndarray:
        return points * self.scale + (self.east, self.north)


def polygons(points: np.ndarray, counts: np.ndarray | int) -> list[str]:
    """The member `p` of polygons that have so many of the points each, to 0.1 m."""
    distinct, index = np.unique(points.round(1), return_inverse=True)
    texts = np.array(list(map(str, distinct.tolist())), object)[index.ravel()].tolist()
    axes = points.shape[1]
    corners = list(map(",".join, zip(*(texts[axis::axes] for axis in range(axes)), strict=True)))
    ends = range(counts, len(corners) + 1, counts) if isinstance(counts, int) else counts.cumsum()
    return [f'"p":[[{"],[".join(corners[a:b])}]]' for a, b in pairwise([0, *ends])]


def colours(rgb: np.ndarray) -> list[str]:
    """The member `c`."""
    packed = rgb.astype(int) @ [1 << 16, 1 << 8, 1]
    distinct, index = np.unique(packed, return_inverse=True)
    texts = [f'"c":[{each >> 16},{each >> 8 & 255},{each & 255}]' for each in distinct.tolist()]
    return [texts[at] for at in index.tolist()]


def tooltips(tips: Mapping[str, Sequence[str]]) -> list[str]:
    """The member `t`: a line for each title."""
    lines = ([f"{title}: {text}" for text in texts] for title, texts in tips.items())
    quoted = json.encoder.encode_basestring
    return ['"t":' + quoted("\n".join(each)) for each in zip(*lines, strict=True)]


def joined(*members: Sequence[str]) -> list[str]:
    return list(map(",".join, zip(*members, strict=True)))


def served(rows: Sequence[str], place: str) -> str:
    """The address of these rows. They replace the last ones of the same `place`."""
    data = f"[{{{'},{'.join(rows)}}}]".encode()
    files = getattr(runtime.get_instance(), "media_file_mgr", None)
    if files is None:  # it is no promised part of Streamlit
        return f"data:application/json;base64,{base64.b64encode(data).decode()}"
    # Streamlit knows a large file by three samples of it, so the name must tell the rest.
    return files.add(data, "application/json", f"map.{place}", hashlib.sha256(data).hexdigest())
