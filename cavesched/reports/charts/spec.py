"""A chart as a Vega-Lite specification, made without Altair's process-wide settings.

Streamlit swaps Altair's data transformer and theme while it draws. A plain `to_dict()` on another
thread would then hand its data to that chart, which may be another browser's.
"""

import json
from typing import Any

import altair as alt
import pandas as pd
import vl_convert
from markupsafe import Markup

from cavesched.reports.charts.style import Chart

_PARTS = ("layer", "hconcat", "vconcat", "concat")


def chart_svg(chart: Chart) -> Markup:
    """Vega escapes all text on the way."""
    return Markup(vl_convert.vegalite_to_svg(vega_lite(chart), allowed_base_urls=[]))


def vega_lite(chart: Chart) -> dict[str, Any]:
    datasets: dict[str, Any] = {}

    def without_frames(part: Chart) -> Chart:
        part = part.copy(deep=False)
        if isinstance(part.data, pd.DataFrame):
            name = f"data-{len(datasets)}"
            datasets[name] = json.loads(part.data.to_json(orient="records", double_precision=15))
            part.data = alt.NamedData(name)
        for key in _PARTS:
            if isinstance(inner := getattr(part, key, None), list):
                part[key] = [without_frames(each) for each in inner]
        return part

    # Only a chart at the top level reads the theme. Altair does not promise these two keys.
    context = {"top_level": False, "pre_transform": False}
    spec = without_frames(chart).to_dict(validate=False, context=context)
    size = {"continuousWidth": 300, "continuousHeight": 300}
    return {**spec, "datasets": datasets, "config": {"view": size}}
