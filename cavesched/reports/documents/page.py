"""A report as one HTML file that needs no network and runs no script."""

import base64

from jinja2 import Environment, PackageLoader

from cavesched.reports.colours import Colouring
from cavesched.reports.documents.blocks import Document

TEMPLATES = Environment(
    loader=PackageLoader("cavesched.reports"), autoescape=True, trim_blocks=True, lstrip_blocks=True
)


def page_bytes(document: Document) -> bytes:
    return TEMPLATES.get_template("document.html").render(document=document).encode()


def legend_html(colouring: Colouring) -> str:
    """For a map on the dashboard."""
    return TEMPLATES.get_template("legend.html").render(colouring=colouring, ramp=colouring.ramp)


def _css(text: str) -> str:
    """Within a string of a style sheet, where HTML's escapes mean nothing."""
    return "".join(f"\\{ord(each):06x}" for each in text)


def _embedded(svg: str) -> str:
    return f"data:image/svg+xml;base64,{base64.b64encode(svg.encode()).decode()}"


TEMPLATES.filters.update(css=_css, embedded=_embedded)
