"""What lets a report stand alone: its date, its source files and the footprint's design."""

import datetime
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy.spatial import KDTree

from cavesched.common import ceilings
from cavesched.mine.columns import SECTOR, DrawColumns
from cavesched.reports.design import design_of, design_settings, how_designed
from cavesched.reports.tables import Field, text_field
from cavesched.settings.scenario import Scenario

NOT_RECORDED = "not recorded"
_FILES = {
    "file": "Source file",
    "slices": "Slice file",
    "drawpoints": "Layout file",
    "history": "History file",
    "openings": "Opening dates",
}
_OF_A_CAVE = (
    ("drawpoints", "Drawpoints", "", 0),
    ("area_m2", "Area", "m²", 0),
    ("area_per_drawpoint_m2", "Area per drawpoint", "m²", 0),
    ("nearest_drawpoint_m", "Usual distance to the nearest", "m", 1),
    ("lowest_column_m", "Lowest column", "m", 0),
    ("mean_column_m", "Mean column", "m", 0),
    ("highest_column_m", "Highest column", "m", 0),
    ("tonnes", "Ore in place", "t", 0),
)


def today() -> str:
    return datetime.date.today().isoformat()


@dataclass(frozen=True)
class Provenance:
    """Both parts are plain values, as summary.json and a project's studies hold them."""

    source: dict[str, Any]
    footprint: dict[str, Any]

    @classmethod
    def of(cls, columns: DrawColumns, scenario: Scenario) -> "Provenance":
        origin, history, design = columns.origin, columns.history, design_of(columns)
        source = {
            "file": columns.source or None,
            "slices": (columns.slices and origin.slices) or None,
            "drawpoints": origin.layout or None,
            "history": (history and history.source) or None,
            "history_sha256": history and history.fingerprint.hex(),
        }
        if dates := columns.openings:
            source |= {"openings": dates.source or None, "openings_sha256": dates.fingerprint.hex()}
        footprint = {
            "note": how_designed(columns, design, scenario),
            "caves": _caves(columns),
            "settings": design_settings(columns, design, scenario) if design else [],
            "design": design and design.to_dict(),
            "own_layout": origin.layout is not None,
            "sha256": columns.ground_fingerprint,
        }
        return cls(source, footprint)

    def summary(self) -> dict[str, Any]:
        return {"date": today(), "source": self.source, "footprint": self.footprint}

    @property
    def file(self) -> str:
        return self.source["file"] or NOT_RECORDED

    @property
    def note(self) -> str:
        return self.footprint["note"]

    def facts(self) -> dict[str, str]:
        """By title, what heads a report."""
        files = {title: self.source[key] for key, title in _FILES.items() if self.source.get(key)}
        caves = self.footprint["caves"]
        levels = [_elevation(each) for each in caves]
        if len(set(levels)) > 1:
            levels = [
                f"{level} ({cave['name']})" for cave, level in zip(caves, levels, strict=True)
            ]
        return {
            "Date of this report": today(),
            _FILES["file"]: self.file,
            **files,
            "Undercut elevation": "; ".join(dict.fromkeys(levels)),
        }

    def cave_table(self) -> list[Field]:
        """Without the heights that the data lacks."""
        caves = self.footprint["caves"]
        return [
            text_field("name", "Cave or sector", [each["name"] for each in caves]),
            text_field("undercut", "Undercut elevation", [_elevation(each) for each in caves]),
            *(
                Field(key, title, np.array([each[key] for each in caves], float), unit, decimals)
                for key, title, unit, decimals in _OF_A_CAVE
                if any(each[key] is not None for each in caves)
            ),
        ]

    def design_table(self) -> list[Field]:
        """It has no rows where the design is not known."""
        titles = {"label": "Design setting", "text": "Value", "key": "Key for --set footprint"}
        return [
            text_field(key, title, [each[key] for each in self.footprint["settings"]])
            for key, title in titles.items()
        ]


def _elevation(cave: dict[str, Any]) -> str:
    if cave["undercut_range_m"] is None:
        return "not in the data"
    return " to ".join(dict.fromkeys(f"{each:,.7g}" for each in cave["undercut_range_m"])) + " m"


def _caves(columns: DrawColumns) -> list[dict[str, Any]]:
    """One for each name in the data's sector column, unless those are too many to be sectors."""
    sectors = columns.labels.get(SECTOR, np.zeros(0))
    names = list(dict.fromkeys(sectors.tolist()))
    if not 0 < len(names) <= ceilings.SECTORS:
        return [_cave(columns, "Whole footprint", np.ones(len(columns), bool))]
    return [_cave(columns, name, sectors == name) for name in names]


def _cave(columns: DrawColumns, name: str, rows: np.ndarray) -> dict[str, Any]:
    xy, areas = columns.xy[rows], columns.areas[rows]
    nearest = np.median(KDTree(xy).query(xy, k=2)[0][:, 1]) if len(xy) > 1 else None
    heights = None if columns.height is None else columns.height[rows]
    levels = None if columns.undercut is None else columns.undercut[rows]
    span = None if levels is None else [float(levels.min()), float(levels.max())]
    figures = {
        "area_m2": areas.sum(),
        "area_per_drawpoint_m2": areas.mean(),
        "nearest_drawpoint_m": nearest,
        "lowest_column_m": None if heights is None else heights.min(),
        "mean_column_m": None if heights is None else heights.mean(),
        "highest_column_m": None if heights is None else heights.max(),
        "tonnes": columns.tonnes[rows].sum(),
    }
    return {
        "name": name,
        "undercut_m": span[0] if span and span[0] == span[1] else None,
        "undercut_range_m": span,
        "drawpoints": len(xy),
        **{key: None if each is None else round(float(each), 2) for key, each in figures.items()},
    }
