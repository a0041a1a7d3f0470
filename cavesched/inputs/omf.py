"""An element of an OMF 1 file as a table.

The file is a header of 60 bytes, arrays compressed by zlib, and a JSON object of all its parts by
id. The `omf` package unpacks every array without a limit, so we read the parts that we need.
"""

import json
import struct
import uuid
import zlib
from collections.abc import Callable
from functools import cache, partial
from typing import Any

import numpy as np
import pyarrow as pa

from cavesched.common import ceilings
from cavesched.common.errors import ChoiceNeeded, InputError
from cavesched.inputs.blocks.fit import tilted
from cavesched.inputs.cell_order import cell_order
from cavesched.inputs.grid import check_shape
from cavesched.inputs.names import GRADE_UNITS, understand, unit_named
from cavesched.inputs.packing import check_size
from cavesched.inputs.table import Table
from cavesched.settings.reading import ReadOptions

MAGIC = b"\x84\x83\x82\x81"
_VERSION = b"OMF-v0.9.0"
_KINDS = ("VolumeElement", "PointSetElement")  # sub-blocks travel as points with their sizes
_GEOMETRY = ("x", "y", "z", "dx", "dy", "dz")
_DAMAGED = "The OMF file is damaged or cut short. Export it again."

Part = dict[str, Any]
Column = Callable[[int], np.ndarray]  # gives at least so many of its first values


def omf_table(data: bytes, options: ReadOptions, notes: list[str]) -> Table:
    """`notes` is not empty if the file came from an archive, which `options.sheet` may name."""
    if not data.startswith(_VERSION, len(MAGIC)):
        raise InputError("This version of OMF cannot be read. Export OMF 1 (v0.9.0), or CSV.")
    try:
        return _File(data).table(options, notes)
    except InputError:
        raise
    except (LookupError, TypeError, ValueError, AttributeError, RecursionError, struct.error):
        raise InputError(_DAMAGED) from None


class _File:
    def __init__(self, data: bytes) -> None:
        identity, start = struct.unpack("<16sQ", data[36:60])
        check_size(len(data) - start, ceilings.OMF_INDEX_BYTES, "The OMF file's index")
        self._data, self._parts = memoryview(data), json.loads(data[start:])
        self._project = self._parts[str(uuid.UUID(bytes=identity))]

    def table(self, options: ReadOptions, notes: list[str]) -> Table:
        elements = self._elements()
        name = _chosen(elements, options.sheet, bool(notes))
        element = elements[name]
        geometry = self._parts[element["geometry"]]
        origin = _vector(self._project, "origin", [0] * 3) + _vector(geometry, "origin", [0] * 3)
        notes = [*notes, f"Read the element '{name}' of the OMF file."]
        doubts: list[str] = []
        if is_grid := element["__class__"] == _KINDS[0]:
            widths = [np.array(geometry[f"tensor_{axis}"], float).ravel() for axis in "uvw"]
            count = len(widths[0]) * len(widths[1]) * len(widths[2])
        else:
            points = self._parts[geometry["vertices"]]["array"]
            xyz = self._array(points, 3 * ceilings.ROWS, None).reshape(-1, 3) + origin
            count = len(xyz)
        found, unread = self._attributes(element, "cells" if is_grid else "vertices", count)
        check_shape(count, len(found) + len(_GEOMETRY))
        if not count or not found:
            raise InputError(
                f"The element '{name}' has no numbers on its cells. Export grades too."
            )
        rotation = None
        if is_grid:
            found = [each for each in found if understand(each[0]).role not in _GEOMETRY]
            shape = (len(widths[0]), len(widths[1]), len(widths[2]))
            centres = partial(_centres, geometry, origin, widths)
            order, note, doubt = cell_order(shape, found, centres, options.cell_order)
            (doubts if doubt else notes).append(note)
            placing, rotation = _grid_columns(geometry, origin, widths, order)
        else:
            found = [each for each in found if understand(each[0]).role not in _GEOMETRY[:3]]
            placing = [
                (axis, partial(_first, each)) for axis, each in zip("XYZ", xyz.T, strict=True)
            ]
        unit = str(self._project.get("units") or "").strip()
        unit = f" ({unit_named(unit) or unit[:40]})" * bool(unit)
        columns = [*((axis + unit, values) for axis, values in placing), *found]
        return Table(
            [each[0] for each in columns],
            True,
            cache(lambda index: pa.array(columns[index][1](count), pa.float64())),
            lambda index, at: pa.array(columns[index][1](at.max(initial=0) + 1)[at], pa.float64()),
            np.arange(1, count + 1),
            np.broadcast_to(len(columns), count),
            None,
            notes,
            doubts=tuple(doubts),
            parts=tuple(elements),
            part=name,
            rotation=rotation,
            unread=unread,
        )

    def _elements(self) -> dict[str, Part]:
        """Those that could be block models, each under a name of its own."""
        every = [self._parts[each] for each in self._project["elements"]]
        elements: dict[str, Part] = {}
        for each in every:
            if each["__class__"] in _KINDS and each.get("data"):
                name = " ".join(str(each.get("name") or "unnamed").split())[:200]
                elements[f"{name} ({len(elements) + 1})" if name in elements else name] = each
        if not elements:
            names = ", ".join(f"'{str(each.get('name'))[:60]}'" for each in every[:12])
            raise InputError(
                f"The OMF file has no block model with data; it holds {names or 'nothing'}. Export "
                "the block model with its grades and density. If it is sub-blocked, export CSV."
            )
        return elements

    def _attributes(
        self, element: Part, location: str, count: int
    ) -> tuple[list[tuple[str, Column]], tuple[str, ...]]:
        """Those that are numbers at this location, and the names of the others."""
        found: list[tuple[str, Column]] = []
        others = []
        for number, each in enumerate(map(self._parts.__getitem__, element["data"]), 1):
            name = _attribute_name(each) or f"attribute {number}"
            if each["__class__"] == "ScalarData" and each["location"] == location:
                place = self._parts[each["array"]]["array"]
                found.append((name, partial(self._array, place, count)))
            else:
                others.append(name)
        return found, tuple(others)

    def _array(self, place: Part, count: int, first: int | None) -> np.ndarray:
        """The `first` of its `count` values; without that, all of at most `count`."""
        whole = first is None or first >= count
        try:
            packed = self._data[place["start"] : place["start"] + place["length"]]
            unpacker, size = zlib.decompressobj(), 8 * int(count if first is None else first)
            raw = unpacker.decompress(packed, size + 8 * whole)
            if first is None:
                check_shape(len(raw) // 24 + (len(raw) > size), 1)
            wrong_length = (whole and not unpacker.eof) or (first is not None and len(raw) != size)
            if wrong_length or place["dtype"] not in ("<f8", "<i8"):
                raise InputError(_DAMAGED)
            return np.frombuffer(raw, place["dtype"]).astype(float, copy=False)
        except InputError:
            raise
        except (zlib.error, LookupError, TypeError, ValueError):
            raise InputError(_DAMAGED) from None


def _chosen(elements: dict[str, Part], wanted: str | None, from_archive: bool) -> str:
    if wanted in elements:
        return wanted
    names = [name for name, each in elements.items() if each["__class__"] == _KINDS[0]]
    names = names or list(elements)
    if len(names) > 1 or (wanted is not None and not from_archive):
        listed = ", ".join(f"'{name}'" for name in elements)
        text = f"Name the element to read (--element NAME). The OMF file has: {listed}."
        raise ChoiceNeeded(text, elements)
    return names[0]


def _attribute_name(data: Part) -> str:
    """OMF 1 has no field for a unit, so a grade's may stand in its description."""
    name = " ".join(str(data.get("name") or "").split())[:200]
    units = {unit_named(word) for word in str(data.get("description"))[:500].rstrip(".").split()}
    header, units = understand(name), units & set(GRADE_UNITS)
    wanted = header.role == "grade" and not header.unit and len(units) == 1
    return f"{name} ({units.pop()})" if wanted else name


def _first(values: np.ndarray, count: int) -> np.ndarray:
    return values[:count]


def _vector(part: Part, key: str, default: Any) -> np.ndarray:
    return np.array(part.get(key, default), float).reshape(3)


def _centres(
    geometry: Part, origin: np.ndarray, widths: list[np.ndarray], order: str, cells: np.ndarray
) -> np.ndarray:
    columns = _grid_columns(geometry, origin, widths, order)[0][:3]
    return np.column_stack([first(cells.max() + 1)[cells] for _, first in columns])


def _grid_columns(
    geometry: Part, origin: np.ndarray, widths: list[np.ndarray], order: str
) -> tuple[list[tuple[str, Column]], float]:
    """The cells' centres and sizes, and the rotation. Any of the three axes may be the upright."""
    axes = np.array([_vector(geometry, f"axis_{n}", np.eye(3)[i]) for i, n in enumerate("uvw")])
    axes /= np.maximum(np.linalg.norm(axes, axis=1, keepdims=True), 1e-300)
    if not np.allclose(axes @ axes.T, np.eye(3), atol=1e-3):
        raise InputError("The axes of the OMF grid are not at right angles. Export it again.")
    up = int(np.abs(axes[:, 2]).argmax())
    if (tilt := np.degrees(np.arccos(min(abs(axes[up, 2]), 1)))) > 0.05:
        raise tilted(tilt)
    along, across = (axis for axis in range(3) if axis != up)
    rotation = (np.degrees(np.arctan2(-axes[along, 1], axes[along, 0])) + 90) % 180 - 90
    shape = [len(each) for each in widths]

    def spread(by_axis: dict[int, np.ndarray], first: int) -> np.ndarray:
        """The sum, for each cell, of one figure for each of its indices."""
        total = np.zeros(shape if order == "z" else shape[::-1])
        for axis, figures in by_axis.items():
            np.moveaxis(total, axis if order == "z" else 2 - axis, -1)[:] += figures
        return total.ravel()[:first]

    def centres(at: int) -> dict[int, np.ndarray]:
        parts = {i: (each.cumsum() - each / 2) * axes[i, at] for i, each in enumerate(widths)}
        return parts | {0: parts[0] + origin[at]}

    columns = [(name, partial(spread, centres(at))) for at, name in enumerate("XYZ")]
    for name, axis in zip(("dX", "dY", "dZ"), (along, across, up), strict=True):
        columns.append((name, partial(spread, {axis: widths[axis]})))
    return list(columns), round(float(rotation), 6) + 0.0
