"""Draw columns and clusters as plain arrays, for NumPy's file format without pickle."""

import io
import json
from collections.abc import Iterable, Mapping
from typing import IO, Any

import numpy as np

from cavesched.clustering.steps import Clusters
from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import History
from cavesched.mine.makeup import Part
from cavesched.mine.opening_dates import OpeningDates, StatedDates
from cavesched.mine.origin import Origin
from cavesched.mine.slices import Slices

Arrays = Mapping[str, Any]

_FIGURES = ("x", "y", "tonnes", "grade", "value", "height", "area", "undercut")
_SLICE_FIGURES = ("top", "tonnes", "grade", "value")
_HISTORY_TEXTS = ("years", "begins", "source", "doubts", "recorded", "to_date")
_STATED_ARRAYS = ("ids", "places", "times", "on_calendar")
_STATED_TEXTS = ("spacing", "begins", "doubts")


def packed(arrays: Arrays) -> bytes:
    """An .npz file of the entries that are not None."""
    buffer = io.BytesIO()
    np.savez(buffer, **{name: value for name, value in arrays.items() if value is not None})
    return buffer.getvalue()


def unpacked(file: IO[bytes]) -> dict[str, np.ndarray]:
    with np.load(file, allow_pickle=False) as arrays:
        if any(info.compress_type for info in arrays.zip.infolist()):
            raise ValueError("compressed arrays could unpack to any size")
        return dict(arrays)


def as_bytes(value: Any) -> np.ndarray:
    return np.frombuffer(json.dumps(value).encode(), np.uint8)


def columns_arrays(columns: DrawColumns) -> Arrays:
    texts = {
        "ids": columns.ids.tolist(),
        "cluster": None if columns.cluster is None else columns.cluster.tolist(),
        "metal": columns.metal,
        "source": columns.source,
        "origin": vars(columns.origin),
        "grade_unit": columns.grade_unit,
        "opening_cost": columns.opening_cost,
        "min_height": columns.min_height,
        "doubts": columns.doubts,
        "labels": {name: each.tolist() for name, each in columns.labels.items()},
        "by_products": {name: columns.by_product_units.get(name) for name in columns.by_products},
        "history": columns.history and {n: getattr(columns.history, n) for n in _HISTORY_TEXTS},
    }
    if columns.makeup:
        texts |= {"makeup": list(columns.makeup), "codes": columns.codes}
    if columns.uncut:
        texts["uncut_makeup"] = list(columns.uncut.makeup)
    if dates := columns.openings:
        texts["openings"] = {"source": dates.source, "doubts": dates.doubts}
    if stated := dates and dates.stated:
        texts["stated"] = {name: getattr(stated, name) for name in _STATED_TEXTS}
    arrays = {
        "texts": as_bytes(texts),
        "by_products": np.array(list(columns.by_products.values()), float),
        **{name: getattr(columns, name) for name in _FIGURES},
    }
    if columns.makeup:
        arrays["makeup"] = np.array(list(columns.makeup.values()), float)
    if columns.slices:
        arrays |= slices_arrays(columns.slices, "slice", columns.by_products, columns.makeup)
    if uncut := columns.uncut:
        arrays |= slices_arrays(uncut, "uncut", columns.by_products, uncut.makeup)
    if history := columns.history:
        arrays |= {"history_tonnes": history.tonnes, "history_status": history.status}
    if dates:
        arrays["openings"] = np.array([dates.not_before, dates.by])
    if stated:
        arrays |= {f"stated_{name}": getattr(stated, name) for name in _STATED_ARRAYS}
    return arrays


def slices_arrays(
    slices: Slices, stem: str, metals: Iterable[str], parts: Iterable[Part]
) -> dict[str, Any]:
    """With the further `metals` and the `parts` of their makeup in this order."""
    arrays = {f"{stem}_{name}": getattr(slices, name) for name in _SLICE_FIGURES}
    arrays[f"{stem}_by_products"] = np.array([slices.by_products[m] for m in metals], float)
    if slices.makeup:
        arrays[f"{stem}_makeup"] = np.array([slices.makeup[part] for part in parts], float)
    return arrays


def slices_from(
    arrays: Arrays, stem: str, metals: Iterable[str], parts: Iterable[Iterable[str]]
) -> Slices | None:
    if f"{stem}_top" not in arrays:
        return None
    stacked: dict[str, Any] = {name: arrays.get(f"{stem}_{name}") for name in _SLICE_FIGURES}
    grades = dict(zip(metals, arrays[f"{stem}_by_products"], strict=True))
    makeup = dict(zip(_parts(parts), arrays.get(f"{stem}_makeup", ()), strict=True))
    return Slices(**stacked, by_products=grades, makeup=makeup)


def _parts(saved: Iterable[Iterable[str]]) -> list[Part]:
    return [Part(*map(str, each)) for each in saved]


def columns_from(arrays: Arrays) -> DrawColumns:
    texts = json.loads(arrays["texts"].tobytes())
    figures: dict[str, Any] = {name: arrays.get(name) for name in _FIGURES}
    metals, parts = texts["by_products"], _parts(texts.get("makeup", ()))
    history = None
    if about := texts.get("history"):
        about["doubts"] = tuple(map(str, about["doubts"]))
        history = History(arrays["history_tonnes"], arrays["history_status"], **about)
    openings = stated = None
    if about := texts.get("stated"):
        about["doubts"] = tuple(map(str, about["doubts"]))
        stated = StatedDates(**{n: arrays[f"stated_{n}"] for n in _STATED_ARRAYS}, **about)
    if about := texts.get("openings"):
        (not_before, by), doubts = arrays["openings"], tuple(map(str, about["doubts"]))
        openings = OpeningDates(not_before, by, str(about["source"]), doubts, stated)
    return DrawColumns(
        ids=np.array(texts["ids"], str),
        cluster=None if texts["cluster"] is None else np.array(texts["cluster"], str),
        metal=texts["metal"],
        source=texts.get("source", ""),
        origin=Origin(**texts.get("origin", {})),
        grade_unit=texts["grade_unit"],
        opening_cost=texts["opening_cost"],
        by_products=dict(zip(texts["by_products"], arrays["by_products"], strict=True)),
        by_product_units={name: unit for name, unit in texts["by_products"].items() if unit},
        min_height=texts.get("min_height"),
        doubts=tuple(map(str, texts.get("doubts", ()))),
        labels={name: np.array(each, str) for name, each in texts.get("labels", {}).items()},
        slices=slices_from(arrays, "slice", metals, parts),
        uncut=slices_from(arrays, "uncut", metals, texts.get("uncut_makeup", ())),
        history=history,
        openings=openings,
        makeup=dict(zip(parts, arrays.get("makeup", ()), strict=True)),
        codes=dict(texts.get("codes", {})),
        **figures,
    )


def clusters_arrays(clusters: Clusters) -> Arrays:
    return {
        "cluster_texts": as_bytes({"names": clusters.names.tolist(), "notes": clusters.notes}),
        "cluster_labels": clusters.labels,
        "cluster_steps": np.array(clusters.steps, np.int64),
    }


def clusters_from(arrays: Arrays) -> Clusters:
    texts = json.loads(arrays["cluster_texts"].tobytes())
    names, steps = np.array(texts["names"], str), tuple(arrays["cluster_steps"])
    return Clusters(arrays["cluster_labels"], names, steps, tuple(texts["notes"]))
