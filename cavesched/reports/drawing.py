"""plan.dxf: drawpoints, clusters and each period's cave front, in mine coordinates."""

import io
import math

import numpy as np
import shapely
from ezdxf import units, zoom
from ezdxf.document import Drawing
from ezdxf.enums import TextEntityAlignment
from ezdxf.filemanagement import new

from cavesched.mine import geometry, outlines
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.reports.colours import VIRIDIS, by_value
from cavesched.reports.drawing_points import literal, point_tags
from cavesched.reports.parts import has_sectors
from cavesched.reports.provenance import Provenance
from cavesched.scheduling.schedule import Schedule

_RAMP = VIRIDIS[3:]  # the darker shades vanish on a CAD program's black ground
_GREY, _BOLD = 8, 50  # a colour of the CAD palette, and a line weight in 0.01 mm
_MOST_IN_KEY = 20
_ENTITIES = "  2\nENTITIES\n"


def dxf_bytes(schedule: Schedule) -> bytes:
    """Each cave lies at its undercut's elevation, or at 0 where the data has none."""
    columns, document = schedule.columns, new("R2010", units=units.M)
    names = ("FOOTPRINT", "CLUSTERS", "CLUSTER_NAMES", *["SECTORS"] * has_sectors(schedule))
    for name in (*names, "NOTES", "KEY"):
        document.layers.add(name)
    document.layers.get("CLUSTERS").color = _GREY  # fronts run along these outlines
    document.header["$LWDISPLAY"] = 1
    periods = np.arange(schedule.scenario.production.periods, dtype=float)
    last = int(schedule.starts[schedule.starts < len(periods)].max(initial=0))
    shades = list(map(tuple, by_value(np.minimum(periods, last), "", ramp=_RAMP).rgb.tolist()))
    size, levels = geometry.spacing(columns.xy), _levels(columns)
    for rows, elevation in levels:
        _draw(document, schedule, rows, elevation, size, shades)
    west, south, east, north = shapely.total_bounds(columns.cells).tolist()
    height, notes = max(east - west, north - south) / 80, _notes(schedule, levels)
    for note in notes:
        south -= 2 * height
        place = {"layer": "NOTES", "insert": (west, south, levels[0][1]), "height": height}
        document.modelspace().add_text(literal(note), dxfattribs=place)
    _key(document, shades[: last + 1], (east + 3 * height, north, levels[0][1]), height)
    east += 15 * height
    zoom.window(document.modelspace(), (west, south), (east, north))
    points, buffer = point_tags(document, schedule, size, shades), io.StringIO()
    document.write(buffer)
    return document.encode(buffer.getvalue().replace(_ENTITIES, _ENTITIES + points, 1))


def _key(
    document: Drawing,
    shades: list[tuple[int, int, int]],
    corner: tuple[float, float, float],
    height: float,
) -> None:
    """The colours of the start periods, downwards from a corner."""
    (x, y, z), step = corner, math.ceil(len(shades) / _MOST_IN_KEY)
    for row, t in enumerate(range(0, len(shades), step), 1):
        place = {"layer": "KEY", "insert": (x, y - 2 * row * height, z), "height": height}
        document.modelspace().add_text(f"Period {t + 1}", dxfattribs=place).rgb = shades[t]


def _levels(columns: DrawColumns) -> list[tuple[np.ndarray, float]]:
    """The rows of each piece of ground that is outlined as one, and its elevation."""
    z = np.zeros(len(columns))
    if columns.undercut is not None:
        sectors = np.unique(columns.labels.get(SECTOR, z), return_inverse=True)[1]
        for own in (sectors == each for each in range(sectors.max() + 1)):
            z[own] = np.median(columns.undercut[own])
    levels, level = np.unique(np.c_[columns.layer, z], axis=0, return_inverse=True)
    return [(np.flatnonzero(level == at), each) for at, each in enumerate(levels[:, 1].tolist())]


def _notes(schedule: Schedule, levels: list[tuple[np.ndarray, float]]) -> list[str]:
    facts, undercut = (
        Provenance.of(schedule.columns, schedule.scenario).facts(),
        schedule.columns.undercut,
    )
    notes = [schedule.scenario.name, *(f"{title}: {text}" for title, text in facts.items())]
    if undercut is None:
        notes.append("So this plan lies at z = 0, which is not the mine's level.")
    elif any((undercut[rows] != elevation).any() for rows, elevation in levels):
        notes.append("Each drawpoint is at its own elevation, and each outline at their median.")
    return [*notes, "Lengths are in metres. In a layer's name, P001 is the start period."]


def _draw(
    document: Drawing,
    schedule: Schedule,
    rows: np.ndarray,
    elevation: float,
    size: float,
    shades: list[tuple[int, int, int]],
) -> None:
    """A period's front is the edge of the ground opened so far, where it meets unopened ground."""
    assert schedule.clusters is not None
    cells, space = schedule.columns.cells[rows], document.modelspace()

    def polyline(corners: np.ndarray, layer: str, close: bool = False) -> None:
        attributes = {"layer": layer, "elevation": elevation}
        line = space.add_lwpolyline([], close=close, dxfattribs=attributes)
        line.lwpoints.extend(np.pad(corners.round(3), ((0, 0), (0, 3))))  # no widths, no bulge

    def outline(shape: shapely.Geometry, layer: str, name: str = "", named_in: str = "") -> None:
        for ring in outlines.rings(shape):
            polyline(ring[:-1], layer, close=True)
        if name:
            at = [*shapely.get_coordinates(shape.representative_point())[0].tolist(), elevation]
            height = math.sqrt(shape.area) / 7 if named_in else 2 * size
            attributes = {"layer": named_in or layer, "height": height}
            text = space.add_text(literal(name), dxfattribs=attributes)
            text.set_placement(at, align=TextEntityAlignment.MIDDLE_CENTER)

    for label, shape in outlines.grouped(cells, schedule.clusters.labels[rows]).items():
        outline(shape, "CLUSTERS", schedule.clusters.names[label], "CLUSTER_NAMES")
    if has_sectors(schedule):
        for sector, shape in outlines.grouped(cells, schedule.parts.sector[rows]).items():
            outline(shape, "SECTORS", schedule.parts.names[sector])
    opened = outlines.grouped(cells, schedule.starts[rows])
    whole = outlines.grouped(cells, np.zeros(len(cells), int))[0]
    outline(whole, "FOOTPRINT")

    inland, cave = whole.buffer(-0.01 * size), shapely.Polygon()
    for t, shade in enumerate(shades[: max(opened) + 1]):
        if t in opened:
            cave = cave.union(opened[t].buffer(0.002 * size, join_style="mitre"))
        if (layer := f"FRONT_{t + 1:03d}") not in document.layers:
            document.layers.add(layer, lineweight=_BOLD).rgb = shade
        front = shapely.line_merge(cave.boundary.intersection(inland)) if cave.area else cave
        for line in shapely.get_parts(front):
            if line.length > 0:
                polyline(shapely.get_coordinates(line.simplify(0.01 * size)), layer)
