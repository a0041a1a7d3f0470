"""The drawpoints of plan.dxf, on layers by sector and start period."""

import itertools
import re

import numpy as np
from ezdxf.document import Drawing

from cavesched.scheduling.schedule import Schedule

_CIRCLE = 33  # how CAD programs show a point
_GREY = 140, 140, 140
_MOST_LETTERS = 60
# A backslash that begins a character's code (\U+0041, \M+18140) or a field (%<\AcVar Date>%).
_CODE_START = re.compile(r"\\(?=[UM]\+)|(?<=%<)\\", re.IGNORECASE)


def point_tags(
    document: Drawing, schedule: Schedule, size: float, shades: list[tuple[int, int, int]]
) -> str:
    """A point and an id for each drawpoint, as DXF. The document gains their layers.

    As ezdxf's own entities, they would take longer than all the rest of the drawing.
    """
    columns, sectors, layers = schedule.columns, layer_names(schedule.parts.names), {}
    groups = list(zip(schedule.parts.sector.tolist(), schedule.starts.tolist(), strict=True))
    for sector, start in sorted(set(groups)):
        opens = start < len(shades)
        period = f"P{start + 1:03d}" if opens else "UNOPENED"
        layers[sector, start] = name = "_".join(filter(None, (sectors[sector], period)))
        document.layers.add(f"DRAWPOINTS_{name}").rgb = shades[start] if opens else _GREY
        document.layers.add(f"DRAWPOINT_IDS_{name}")
    document.header["$PDMODE"], document.header["$PDSIZE"] = _CIRCLE, size / 5
    handles, owner = document.entitydb.handles, document.modelspace().layout_key

    def entity(kind: str, layer: str, x: float, y: float, z: float) -> str:
        return (
            f"  0\n{kind.upper()}\n  5\n{handles.next()}\n330\n{owner}\n100\nAcDbEntity\n  8\n"
            f"{layer}\n100\nAcDb{kind}\n 10\n{x:.3f}\n 20\n{y:.3f}\n 30\n{z:.3f}\n"
        )

    z = np.zeros(len(columns)) if columns.undercut is None else columns.undercut
    places, height = np.c_[columns.xy, z].tolist(), size / 12
    return "".join(
        entity("Point", f"DRAWPOINTS_{layers[group]}", *at)
        + entity("Text", f"DRAWPOINT_IDS_{layers[group]}", *at)
        + f" 40\n{height:.3g}\n  1\n{literal(name)}\n100\nAcDbText\n"
        for name, group, at in zip(columns.ids.tolist(), groups, places, strict=True)
    )


def layer_names(names: list[str]) -> list[str]:
    """Of letters, digits, - and _ alone, and distinct in any case, as CAD programs need."""
    safe: dict[str, str] = {}
    for name in names:
        stem = re.sub(r"[^\w-]+", "_", name)[:_MOST_LETTERS].strip("_") or "SECTOR" * bool(name)
        tries = itertools.chain([stem], (f"{stem}-{number}" for number in itertools.count(2)))
        free = next(each for each in tries if each.upper().casefold() not in safe)
        safe[free.upper().casefold()] = free
    return list(safe.values())


def literal(text: str) -> str:
    """Escape what CAD programs read as codes in a text entity."""
    text = "".join(letter if letter.isprintable() else " " for letter in text)
    text = _CODE_START.sub(r"\\U+005C", text)  # the code of the backslash itself
    return text.replace("%%", "%%%%%%").replace("^", "^ ")
