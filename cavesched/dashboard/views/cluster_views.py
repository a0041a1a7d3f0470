"""The Clusters page's parts."""

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, setting
from cavesched.common.measures import counted
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display, maps, sliders
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.reports.charts.ground import histogram
from cavesched.reports.colours import by_group
from cavesched.settings.clustering import USUAL_ATTRIBUTES, Clustering, completed
from cavesched.settings.wording import CHOICES

_ATTRIBUTES = CHOICES["clustering.attributes"]
_LISTS = ("max_clusters", "max_columns", "attributes")


def advance_controls(work: Work, controls: Controls) -> None:
    spacing = work.columns.spacing
    first, second, third = st.columns(3, gap="medium", width=maps.WIDE)
    with first:
        controls.slider("advance.azimuth", 0, 355, 5, shown=round(work.scenario.advance.bearing, 1))
    with second:
        controls.slider("advance.front_angle", 60, 180, 5)
    with third:
        controls.slider(
            "advance.adjacency_radius", math.floor(spacing), math.ceil(3 * spacing), 0.5
        )
    if work.scenario.sectors is not None:
        st.caption("A sector's own direction and front angle come first; see Sectors and groups.")


class _Line(Settings):
    ends: tuple[float, float, float, float] | None = setting(
        "Start and end of the advance",
        "m",
        "East and north of the start, then of the end. They replace the direction, and place the "
        "tip of a V. Leave this empty to advance through the footprint's centre.",
        None,
    )


def further_controls(work: Work, controls: Controls, own: bool) -> None:
    advance = work.scenario.advance
    line = _Line(ends=(*advance.start, *advance.end) if advance.start and advance.end else None)

    def store_line(changes: Mapping[str, Any]) -> None:
        if ends := line.updated(changes).ends:
            work.change({"advance.start": ends[:2], "advance.end": ends[2:]})
        else:
            before = (each.advance for each in work.earlier_scenarios if not each.advance.start)
            work.change({"advance.azimuth": next(before, advance).bearing})

    def store_steps(count: float) -> None:
        if count not in range(1, len(USUAL_ATTRIBUTES) + 1):
            raise InputError(f"'Steps' must be a whole number from 1 to {len(USUAL_ATTRIBUTES)}.")
        settings = _in_steps(work, int(count))
        work.change({f"clustering.{name}": settings.get(name) for name in _LISTS})

    first, second, third = st.columns(3, gap="medium")
    with first:
        Controls(line, store_line).numbers("ends", "1000, 5000, 1200, 6000")
    if not own:
        with second:
            text = (
                "Each step divides the clusters of the step before. A change resets their sliders, "
                "and going back restores them."
            )
            count = len(work.clusters.steps)
            sliders.for_setting("steps", count, store_steps, (1, 6), 1, label="Steps", help=text)
        with third:
            controls.slider("clustering.floor", 0.01, 1, 0.01)
        for step, place in zip(range(count), display.grid(3), strict=False):
            with place:
                _step_control(work, "attributes", step)


def _in_steps(work: Work, count: int) -> Clustering:
    """As it last was with so many steps; or else anew, ending with no fewer clusters than now."""
    for earlier in work.earlier_scenarios:
        if len(completed(earlier.clustering, len(work.columns)).attributes or ()) == count:
            return earlier.clustering
    now = completed(work.scenario.clustering, len(work.columns))
    assert now.attributes and now.max_clusters
    attributes = (*now.attributes, *USUAL_ATTRIBUTES[len(now.attributes) :])[:count]
    return completed(Clustering(attributes=attributes), len(work.columns), now.max_clusters[-1])


def _step_control(work: Work, name: str, step: int) -> None:
    """One step's entry in one of the clustering's lists."""
    count = len(work.columns)
    settings = completed(work.scenario.clustering, count)
    field, value = Clustering.fields()[name], settings.get(name)[step]

    def store(new: object) -> None:
        lists = {each: list(settings.get(each)) for each in _LISTS}
        lists[name][step] = new
        work.change({f"clustering.{each}": values for each, values in lists.items()})

    label = f"Step {step + 1}: {field.title}".capitalize() + " (columns)" * (name == "max_columns")
    texts = {"label": label, "help": field.description}
    if name == "attributes":
        choices = {"options": list(_ATTRIBUTES), "format_func": _ATTRIBUTES.get}
        bound(st.selectbox, f"{name}.{step}", value, store, **texts, **choices)
    else:
        usual = completed(Clustering(attributes=settings.attributes), count).get(name)[step]
        sliders.for_setting(f"{name}.{step}", value, store, (1, min(4 * usual, count)), 1, **texts)


def steps(work: Work) -> None:
    """For each step, its sliders above its map."""
    labels = work.clusters.steps
    attributes = completed(work.scenario.clustering, len(work.columns)).attributes or ()
    across = min(len(labels), 3)
    for first in range(0, len(labels), across):
        panels = []
        places = st.columns(across, gap="medium", width=maps.WIDE)
        for step, place in zip(range(first, len(labels)), places, strict=False):
            with place, st.container(gap="xsmall"):
                _step_control(work, "max_clusters", step)
                _step_control(work, "max_columns", step)
            names, by = (labels[step] + 1).astype(str), _ATTRIBUTES[attributes[step]].lower()
            panels.append(cluster_panel(work, labels[step], names, f"by {by}"))
        maps.plans(panels, maps.WIDE, 370, across, name=f"from{first}.")


def cluster_panel(work: Work, labels: np.ndarray, names: np.ndarray, source: str) -> maps.Panel:
    sizes = np.bincount(labels)
    tips = {"Cluster": names.tolist(), "Columns": maps.figures(sizes[labels])}
    colouring = by_group(work.columns, labels, f"{counted(len(sizes), 'cluster')}, {source}")
    return maps.footprint(work.columns, colouring, tips, work.parts)


def sizes(work: Work) -> None:
    clusters, count, periods = work.clusters, len(work.columns), work.scenario.production.periods
    figures = {
        "Clusters": f"{len(clusters):,}",
        "Columns in each": f"{clusters.sizes.min():,} to {clusters.sizes.max():,}",
        "Variables without clusters": f"{3 * count * periods:,}",
        "With clusters": f"{3 * len(clusters) * periods:,}",
        "Reduction": f"{100 * (1 - len(clusters) / count):.1f} %",
    }
    text = "In the published MILP: one continuous and two binary for each unit and period."
    display.metrics(figures, {"Variables without clusters": text})


def size_chart(work: Work) -> None:
    counts = work.clusters.sizes
    display.chart(histogram(counts, "Columns in the cluster", "Clusters", "Cluster sizes", True))
