"""What the HTML pages share: templates, tables and charts that need no script."""

from typing import Any

import numpy as np
import vl_convert
from jinja2 import Environment, PackageLoader
from markupsafe import Markup

from cavesched.reports.charts.spec import vega_lite
from cavesched.reports.charts.style import Chart
from cavesched.reports.tables import Field

TEMPLATES = Environment(
    loader=PackageLoader("cavesched.reports"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def chart_svg(chart: Chart) -> Markup:
    """Vega escapes all text on the way."""
    return Markup(vl_convert.vegalite_to_svg(vega_lite(chart), allowed_base_urls=[]))


def table_rows(fields: list[Field]) -> dict[str, Any]:
    totals = [field.written(np.nansum(field.values)) if field.adds_up else "" for field in fields]
    return {
        "fields": fields,
        "rows": zip(*(field.texts for field in fields), strict=True),
        "totals": ["Total", *totals[1:]] if any(totals) else [],
    }


TEMPLATES.globals["table_rows"] = table_rows
