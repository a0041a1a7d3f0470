"""The Clusters page's parts."""

import math

import numpy as np
import streamlit as st

from cavesched.common.errors import InputError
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


def adjacency(work: Work, controls: Controls) -> None:
    spacing = work.columns.spacing
    first, second = st.columns([1, 2], gap="medium", width=maps.WIDE, vertical_alignment="center")
    with first:
        controls.slider(
            "advance.adjacency_radius", math.floor(spacing), math.ceil(3 * spacing), 0.5
        )
    second.caption(
        "Each step divides the clusters of the step before. Fewer clusters solve faster, and more "
        "of them follow the grade better."
    )


def further_controls(work: Work, controls: Controls) -> None:
    def store_steps(count: float) -> None:
        if count not in range(1, len(USUAL_ATTRIBUTES) + 1):
            raise InputError(f"'Steps' must be a whole number from 1 to {len(USUAL_ATTRIBUTES)}.")
        settings = _in_steps(work, int(count))
        work.change({f"clustering.{name}": settings.get(name) for name in _LISTS})

    first, second, _ = st.columns(3, gap="medium")
    with first:
        text = "A change resets the steps' sliders, and going back restores them."
        count = len(work.clusters.steps)
        sliders.for_setting("steps", count, store_steps, (1, 6), 1, label="Steps", help=text)
    with second:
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
