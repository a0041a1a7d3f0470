"""plan.dxf: cluster outlines and each period's cave front, in mine coordinates."""

import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import shapely
from ezdxf import units, zoom
from ezdxf.document import Drawing
from ezdxf.filemanagement import new

from cavesched.mine import geometry, outlines
from cavesched.reports.colours import by_value
from cavesched.reports.parts import has_sectors
from cavesched.scheduling.schedule import Schedule


def dxf_bytes(schedule: Schedule) -> bytes:
    """Where lifts overlap, each lies at its own elevation."""
    columns, document = schedule.columns, new("R2010", units=units.M)
    for name in ("FOOTPRINT", "CLUSTERS", "CLUSTER_NAMES", *["SECTORS"] * has_sectors(schedule)):
        document.layers.add(name)
    for layer in range(columns.layer.max() + 1):
        rows = np.flatnonzero(columns.layer == layer)
        lifts = columns.undercut if columns.layer.any() else None
        _draw(document, schedule, rows, 0.0 if lifts is None else float(np.median(lifts[rows])))
    west, south, east, north = shapely.total_bounds(columns.cells).tolist()
    zoom.window(document.modelspace(), (west, south), (east, north))
    buffer = io.StringIO()
    document.write(buffer)
    return document.encode(buffer.getvalue())


def _draw(document: Drawing, schedule: Schedule, rows: np.ndarray, elevation: float) -> None:
    """A period's front is the edge of the ground opened so far, where it meets unopened ground."""
    assert schedule.clusters is not None
    cells, periods = schedule.columns.cells[rows], schedule.scenario.production.periods
    space, size = document.modelspace(), geometry.spacing(schedule.columns.xy[rows])

    def polyline(corners: np.ndarray, layer: str, close: bool = False) -> None:
        attributes = {"layer": layer, "elevation": elevation}
        space.add_lwpolyline(corners.round(3).tolist(), close=close, dxfattribs=attributes)

    def outline(shape: shapely.Geometry, layer: str, name: str = "", named_in: str = "") -> None:
        for ring in outlines.rings(shape):
            polyline(ring[:-1], layer, close=True)
        if name:
            at = [*shapely.get_coordinates(shape.representative_point())[0].tolist(), elevation]
            height = size / 2 if named_in else 2 * size
            attributes = {"layer": named_in or layer, "insert": at, "height": height}
            space.add_text(_literal(name), dxfattribs=attributes)

    with ThreadPoolExecutor(2) as pool:  # joining polygons lets other threads run
        labels = schedule.clusters.labels[rows], schedule.starts[rows]
        clusters, opened = pool.map(partial(outlines.grouped, cells), labels)
    for label, shape in clusters.items():
        outline(shape, "CLUSTERS", schedule.clusters.names[label], "CLUSTER_NAMES")
    if has_sectors(schedule):
        for sector, shape in outlines.grouped(cells, schedule.parts.sector[rows]).items():
            outline(shape, "SECTORS", schedule.parts.names[sector])
    whole = outlines.joined(np.array(list(opened.values())))
    outline(whole, "FOOTPRINT")

    inland, cave = whole.buffer(-0.01 * size), shapely.Polygon()
    shades = by_value(np.arange(periods, dtype=float), "").rgb.tolist()
    for t in range(min(periods, max(opened) + 1)):
        if t in opened:
            cave = cave.union(opened[t].buffer(0.002 * size, join_style="mitre"))
        if (layer := f"FRONT_{t + 1:03d}") not in document.layers:
            document.layers.add(layer).rgb = tuple(shades[t])
        front = shapely.line_merge(cave.boundary.intersection(inland)) if cave.area else cave
        for line in shapely.get_parts(front):
            if line.length > 0:
                polyline(shapely.get_coordinates(line.simplify(0.01 * size)), layer)


def _literal(text: str) -> str:
    """Escape what CAD programs read as codes in a text entity."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text.replace("%%", "%%%%%%").replace("^", "^ ")
