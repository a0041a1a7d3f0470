"""plan.dxf: cluster outlines and each period's cave front, in mine coordinates."""

import io
from concurrent.futures import ThreadPoolExecutor
from functools import partial

import numpy as np
import shapely
from ezdxf import units, zoom
from ezdxf.filemanagement import new

from cavesched.mine import geometry, outlines
from cavesched.reports.colours import by_value
from cavesched.scheduling.schedule import Schedule


def dxf_bytes(schedule: Schedule) -> bytes:
    """A period's front is the edge of the ground opened so far, where it meets unopened ground."""
    assert schedule.clusters is not None
    columns, periods = schedule.columns, schedule.scenario.production.periods
    document = new("R2010", units=units.M)
    space, size = document.modelspace(), geometry.spacing(columns.xy)

    def outline(shape: shapely.Geometry, layer: str) -> None:
        for ring in outlines.rings(shape):
            space.add_lwpolyline(
                ring[:-1].round(3).tolist(), close=True, dxfattribs={"layer": layer}
            )

    for layer in ("FOOTPRINT", "CLUSTERS", "CLUSTER_NAMES"):
        document.layers.add(layer)
    with ThreadPoolExecutor(2) as pool:  # joining polygons lets other threads run
        labels = schedule.clusters.labels, schedule.starts
        clusters, opened = pool.map(partial(outlines.grouped, columns.cells), labels)
    for label, shape in clusters.items():
        outline(shape, "CLUSTERS")
        at = shapely.get_coordinates(shape.representative_point())[0].tolist()
        attributes = {"layer": "CLUSTER_NAMES", "insert": at, "height": size / 2}
        space.add_text(_literal(schedule.clusters.names[label]), dxfattribs=attributes)

    whole = outlines.joined(np.array(list(opened.values())))
    outline(whole, "FOOTPRINT")
    inland, cave = whole.buffer(-0.01 * size), shapely.Polygon()
    shades = by_value(np.arange(periods, dtype=float), "").rgb.tolist()
    for t in range(min(periods, max(opened) + 1)):
        if t in opened:
            cave = cave.union(opened[t].buffer(0.002 * size, join_style="mitre"))
        layer = f"FRONT_{t + 1:03d}"
        document.layers.add(layer).rgb = tuple(shades[t])
        front = shapely.line_merge(cave.boundary.intersection(inland)) if cave.area else cave
        for line in shapely.get_parts(front):
            if line.length > 0:
                corners = shapely.get_coordinates(line.simplify(0.01 * size)).round(3).tolist()
                space.add_lwpolyline(corners, dxfattribs={"layer": layer})
    zoom.window(space, whole.bounds[:2], whole.bounds[2:])
    buffer = io.StringIO()
    document.write(buffer)
    return document.encode(buffer.getvalue())


def _literal(text: str) -> str:
    """Escape what CAD programs read as codes in a text entity."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text.replace("%%", "%%%%%%").replace("^", "^ ")
