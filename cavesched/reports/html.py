"""What the HTML pages share: templates, tables and legends."""

from collections.abc import Collection
from typing import Any

import numpy as np
from jinja2 import Environment, PackageLoader

from cavesched.reports.colours import Colouring
from cavesched.reports.provenance import today
from cavesched.reports.tables import Field

TEMPLATES = Environment(
    loader=PackageLoader("cavesched.reports"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def legend_html(colouring: Colouring) -> str:
    return TEMPLATES.get_template("legend.html").render(colouring=colouring, ramp=colouring.ramp)


def table_rows(fields: list[Field], sums: Collection[str] = ()) -> dict[str, Any]:
    """A row is bold if it is named as one of the `sums`."""
    totals = [field.written(np.nansum(field.values)) if field.adds_up else "" for field in fields]
    return {
        "fields": fields,
        "rows": zip(*(field.texts for field in fields), strict=True),
        "sums": sums,
        "totals": ["Total", *totals[1:]] if any(totals) else [],
    }


def _css(text: str) -> str:
    """Within a string of a style sheet, where HTML's escapes mean nothing."""
    return "".join(f"\\{ord(each):06x}" for each in text)


TEMPLATES.globals.update(table_rows=table_rows, today=today)
TEMPLATES.filters["css"] = _css
