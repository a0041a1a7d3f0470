"""What a reader sees of a chart or a report."""

import html
import io
import re
from xml.etree import ElementTree

import numpy as np
import vl_convert
from pypdf import PdfReader

from cavesched.reports.charts.plotted import as_chart

SVG = "{http://www.w3.org/2000/svg}"


def on_a_page(chart):
    """The chart as Vega draws it in a browser."""
    return vl_convert.vegalite_to_svg(as_chart(chart).to_dict(), allowed_base_urls=[])


def texts_of(svg):
    return [each.text for each in ElementTree.fromstring(svg).iter(f"{SVG}text")]


def heights_of(svg):
    """By name, each corner of its marks, read off against the labels of the upright axis."""
    root = ElementTree.fromstring(svg)
    ticks = [
        (float(each.get("y")), float(each.text.replace("−", "-").replace(",", "")))
        for each in root.iterfind(f".//{SVG}text[@class='tick']")
    ]
    line, found = np.polyfit(*np.transpose(ticks), 1), {}
    for group in root.iterfind(f".//{SVG}g[@aria-label]"):
        ys = re.findall(r"(?:[ML][\d.]+ |V)([\d.]+)", "".join(each.get("d") for each in group))
        found.setdefault(group.get("aria-label"), []).extend(np.polyval(line, list(map(float, ys))))
    return found


def words_of(page):
    """The text of a report's web page, with that of its pictures."""
    page = re.sub(r"(?s)<style.*?</style>", "", page.decode() if isinstance(page, bytes) else page)
    return " ".join(html.unescape(re.sub(r"<[^>]+>", " ", page)).split())


def pages_of(pdf):
    """The text of each page of a PDF."""
    return [" ".join(page.extract_text().split()) for page in PdfReader(io.BytesIO(pdf)).pages]
