from contextlib import nullcontext
from functools import partial

import streamlit as st

from cavesched.dashboard.views import cluster_views, frame, opening_views
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.controls import Controls
from cavesched.dashboard.widgets.labels import PUBLICATION
from cavesched.settings.scenario import uses_own_clusters

_QUICK = 5_000  # drawpoints: with fewer, a spinner would only jolt the maps

with frame.page(
    "clusters",
    "Group neighbouring columns that will open together.",
) as work:
    frame.need_columns(work)
    columns, scenario = work.columns, work.scenario
    controls = Controls(scenario, work.change, scenario.economics)
    cluster_views.adjacency(work, controls)
    own = uses_own_clusters(columns, scenario)
    with st.spinner("Clustering") if len(columns) > _QUICK else nullcontext():
        clusters = work.clusters
    with st.container():
        opening_views.conflicts(work, most=1)  # so that the maps stay in sight
        if columns.cluster is not None:
            controls.toggle("clustering.use_file")
        if own:
            names = clusters.names[clusters.labels]
            panel = cluster_views.cluster_panel(work, clusters.labels, names, "from the file")
            maps.plans([panel], maps.WIDE, 460)
        else:
            cluster_views.steps(work)
    with st.container():
        st.caption(
            "Colours only tell neighbours apart. The arrow shows the advance, and its tail the "
            f"shape of the front. The clustering is that of {PUBLICATION}"
        )
        display.warnings([*clusters.notes, *work.parts.layout_warnings()])
    frame.onward("limits")
    cluster_views.sizes(work)
    display.folded("Cluster sizes", partial(cluster_views.size_chart, work))
    if not own:
        display.folded("More settings", partial(cluster_views.further_controls, work, controls))
