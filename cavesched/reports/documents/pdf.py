"""A report as a PDF, set by Typst.

The template gets the report as data, so no text of a user's is ever read as Typst's markup. It
imports no package, so Typst makes no request.
"""

import json
import re
from dataclasses import asdict, replace
from functools import cache
from importlib.resources import files
from typing import Any, Literal

import typst

from cavesched.reports.documents.blocks import Document

_LONG_WORD = re.compile(r"\S{24}(?=\S{5})")


@cache
def fonts() -> typst.Fonts:
    """Those of this machine, and Typst's own for where it has none. Finding them takes a while."""
    return typst.Fonts()


def pdf_bytes(document: Document) -> bytes:
    return _set(document, "pdf")


def first_page_png(document: Document) -> bytes:
    """For a preview. It has no footer, as the other pages are not set."""
    return _set(replace(document, footer="", chapters=document.chapters[:1]), "png")


def _set(document: Document, form: Literal["pdf", "png"]) -> bytes:
    template = (files("cavesched.reports") / "templates" / "document.typ").read_bytes()
    given = {"document": json.dumps(_printable(asdict(document)), ensure_ascii=False)}
    made = typst.compile(template, font_paths=fonts(), format=form, ppi=130, sys_inputs=given)
    assert made is not None
    return made[0] if isinstance(made, list) else made


def _printable(value: Any) -> Any:
    """Text without control characters, in which a very long word may be broken."""
    if isinstance(value, dict):
        return {key: each if key == "svgs" else _printable(each) for key, each in value.items()}
    if isinstance(value, list | tuple):
        return list(map(_printable, value))
    if not isinstance(value, str):
        return value
    text = value if value.isprintable() else "".join(e if e.isprintable() else " " for e in value)
    return _LONG_WORD.sub("\\g<0>\u200b", text)
