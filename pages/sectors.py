import streamlit as st

from cavesched.dashboard.views import frame, group_views, limit_views, sector_views, zone_views
from cavesched.mine.columns import SECTOR

with frame.page(
    "sectors", "Give parts of the mine their own front and start, and limit crushers and drives."
) as work:
    frame.need_columns(work)
    above = st.container()
    names = [zone_views.SECTORS, zone_views.SPLIT, zone_views.GROUPS]
    sectors, split, groups = st.tabs(names, key=zone_views.TAB, on_change="rerun")
    if sectors.open:
        with sectors:
            sector_views.sectors(work)
    if split.open:
        with split:
            kinds = dict.fromkeys([SECTOR, *work.parts.labels, "crusher", "ore pass", "drive"])
            column = st.selectbox(
                "Kind of part",
                list(kinds),
                accept_new_options=True,
                key="sectors.column",
                width=260,
                help="Sectors advance on their own. Parts of any other kind can be given limits.",
            )
            zone_views.splitter(work, column.strip() or SECTOR)
    if groups.open:
        with groups:
            group_views.groups(work)
    frame.onward("schedule")
    with above:  # last, as it waits for the clusters
        limit_views.checks(work)
        sector_views.set_aside(work)
