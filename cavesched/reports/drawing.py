"""plan.dxf: cluster outlines and each period's cave front, in mine coordinates."""

import io

import numpy as np
import shapely
from ezdxf import units, zoom
from ezdxf.filemanagement import new

from cavesched import geometry, outlines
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
            space.add_lwpolyline(ring[:-1].tolist(), close=True, dxfattribs={"layer": layer})

    for layer in ("FOOTPRINT", "CLUSTERS", "CLUSTER_NAMES"):
        document.layers.add(layer)
    for label, shape in outlines.grouped(columns.cells, schedule.clusters.labels).items():
        outline(shape, "CLUSTERS")
        at = shapely.get_coordinates(shape.representative_point())[0].tolist()
        attributes = {"layer": "CLUSTER_NAMES", "insert": at, "height": size / 2}
        space.add_text(_literal(schedule.clusters.names[label]), dxfattribs=attributes)

    opened = outlines.grouped(columns.cells, schedule.starts)
    whole = outlines.joined(np.array(list(opened.values())))
    outline(whole, "FOOTPRINT")
    inland, cave = whole.buffer(-0.01 * size), shapely.Polygon()
    shades = by_value(np.arange(periods, dtype=float), "").rgb.tolist()
    for t in range(min(periods, max(opened) + 1)):
        if t in opened:
            cave = outlines.joined(np.array([cave, opened[t]]))
        for kind in ("CAVE", "FRONT"):
            document.layers.add(f"{kind}_{t + 1:03d}").rgb = tuple(shades[t])
        document.layers.get(f"CAVE_{t + 1:03d}").off()
        outline(cave, f"CAVE_{t + 1:03d}")
        front = shapely.line_merge(cave.boundary.intersection(inland)) if cave.area else cave
        for line in shapely.get_parts(front):
            if line.length > 0:
                corners = shapely.get_coordinates(line).tolist()
                space.add_lwpolyline(corners, dxfattribs={"layer": f"FRONT_{t + 1:03d}"})
    zoom.window(space, whole.bounds[:2], whole.bounds[2:])
    buffer = io.StringIO()
    document.write(buffer)
    return document.encode(buffer.getvalue())


def _literal(text: str) -> str:
    """Escape what CAD programs read as codes in a text entity."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    return text.replace("%%", "%%%%%%").replace("^", "^ ")
