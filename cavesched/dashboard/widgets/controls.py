"""Widgets that show a setting and change it, with its own label, unit and help.

The settings object is the only truth: each widget is set from it before it is drawn.
"""

import codecs
import math
from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, Literal, get_args, get_origin

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, unit_of
from cavesched.common.measures import rounded
from cavesched.common.period_lists import parse_list, typed_list
from cavesched.dashboard.widgets import display, leftovers, sliders
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.mine.economics import Economics
from cavesched.mine.rate_units import RATE_UNITS
from cavesched.settings.wording import CHOICES

Apply = Callable[[Mapping[str, Any]], None]
_DIGITS = 10  # those that a box shows


class Controls:
    """Widgets for the dotted keys of `settings`. Fractions are shown in per cent.

    A box may show a rounded figure. Typing it again gives the exact value that it stood for, in
    these settings or in the `earlier` ones.
    """

    def __init__(
        self,
        settings: Settings,
        apply: Apply,
        economics: Economics | None = None,
        prefix: str = "",
        earlier: Sequence[Settings] = (),
    ) -> None:
        self.settings, self.apply, self.economics = settings, apply, economics
        self.earlier = earlier
        self.prefix = prefix or type(settings).__name__

    def _describe(self, key: str, scale: float = 1) -> tuple[dict[str, Any], float]:
        field = self.settings.fields()[key]
        unit = unit_of(field)
        if unit.startswith("fraction"):
            unit, scale = unit.replace("fraction", "%"), 0.01
        elif scale != 1:
            unit = {1e3: "k", 1e6: "M"}[scale] + unit
        if "price" in unit:
            unit = unit.replace(
                "price", self.settings.get(key.replace(key.split(".")[-1], "price_unit"))
            )
        unit = unit.replace("¤", self.economics.currency if self.economics else "")
        title = field.title or key
        label = title if unit in ("", title.lower()) else f"{title} ({unit})"
        return {"label": display.label(label), "help": field.description}, scale

    def _bind(
        self,
        widget: Callable[..., Any],
        key: str,
        value: Any,
        convert: Callable[[Any], Any],
        **options: Any,
    ) -> None:
        bound(
            widget,
            f"{self.prefix}.{key}",
            value,
            lambda new: self.apply({key: convert(new)}),
            **options,
        )

    def slider(
        self,
        key: str,
        least: float,
        most: float,
        step: float,
        scale: float = 1,
        shown: float | None = None,
    ) -> None:
        """The range is in the units shown, and widens to take in the present value."""
        texts, scale = self._describe(key, scale)
        given = self.settings.get(key) if shown is None else shown
        value = round(given / scale, 9)
        span = min(least, math.floor(value / step) * step or value), most

        def store(new: float) -> None:
            self.apply({key: self._exact(key, new, scale, _DIGITS)})

        sliders.for_setting(f"{self.prefix}.{key}", value, store, span, step, **texts)

    def number(self, key: str, step: float = 1.0, **options: Any) -> None:
        texts, scale = self._describe(key)
        given = self.settings.get(key)
        value = None if given is None else round(given / scale, 9) + 0.0
        is_optional = self.settings.fields()[key].default is None
        # A box of the footprint may be empty only where it says what that means.
        needed = not is_optional or (key.startswith("footprint.") and "placeholder" not in options)
        self._box(key, value, scale, _DIGITS, needed, step=float(step), **texts, **options)

    def converted(self, key: str, scale: float, unit: str, **options: Any) -> None:
        """A number that is shown and typed in another `unit`, of which 1 is `scale` of its own."""
        given, field = self.settings.get(key), self.settings.fields()[key]
        digits, needed = {1: _DIGITS, 1e6: 6}.get(scale, 4), "placeholder" not in options
        value = None if given is None else rounded(given / scale, digits)
        texts = {"label": display.label(f"{field.title} ({unit})"), "help": field.description}
        step = rounded((value or 10) / 10, 1)
        self._box(key, value, scale, digits, needed, step=step, **texts, **options)

    def _box(
        self, key: str, value: float | None, scale: float, digits: int, needed: bool, **options: Any
    ) -> None:
        def convert(new: float | None) -> float | None:
            if new is None and needed:
                raise InputError(f"{self.settings.fields()[key].title} needs a number. Type one.")
            return None if new is None else self._exact(key, new, scale, digits)

        widget = partial(st.number_input, value=None)  # otherwise clearing the box gives 0
        self._bind(widget, key, value, convert, format="%.10g", **options)

    def _exact(self, key: str, typed: float, scale: float, digits: int) -> float:
        """The value of a figure `typed` in units of `scale`, and shown to these `digits`."""
        for settings in (self.settings, *self.earlier):
            value = settings.get(key)
            if isinstance(value, float) and value > 0 and rounded(value / scale, digits) == typed:
                return value
        return float(f"{typed * scale:.12g}")

    def choice(
        self, key: str, names: Mapping[Any, str] | None = None, radio: bool = False, **texts: str
    ) -> None:
        names = names or CHOICES.get(key)
        options = list(names or _literals(self.settings.fields()[key].annotation))
        widget = partial(st.radio, horizontal=True) if radio else st.selectbox
        self._bind(
            widget,
            key,
            self.settings.get(key),
            lambda new: new,
            options=options,
            format_func=lambda each: (names or {}).get(each, each),
            **self._describe(key)[0] | texts,
        )

    def optional_choice(
        self, key: str, automatic: str, values: Mapping[str, Any] | None = None
    ) -> None:
        """A choice that may be left to the program. `values` are by their names."""
        values = values or {
            each.replace("_", " "): each
            for each in _literals(self.settings.fields()[key].annotation)
        }
        value = next((name for name in values if values[name] == self.settings.get(key)), automatic)
        options = [automatic, *values]
        self._bind(st.selectbox, key, value, values.get, options=options, **self._describe(key)[0])

    def toggle(self, key: str) -> None:
        self._bind(st.toggle, key, bool(self.settings.get(key)), bool, **self._describe(key)[0])

    def text(self, key: str, written: str = "", **options: Any) -> None:
        """`written` shows a value that is not text, but can be typed as such."""
        value, texts = written or self.settings.get(key) or "", self._describe(key)[0]
        self._bind(st.text_input, key, value, lambda new: new.strip() or None, **texts, **options)

    def listed(self, key: str, label: str, example: str, scale: float = 1, **options: Any) -> None:
        """A list typed or pasted as text, in units of `scale`."""
        text, texts = typed_list(self.settings.get(key), scale), self._describe(key)[0]
        convert, texts = (
            partial(parse_list, scale=scale),
            texts | {"label": display.label(label)} | options,
        )
        self._bind(st.text_input, key, text, convert, placeholder=example, **texts)

    def numbers(self, key: str, example: str, width: int = 0) -> None:
        """A list typed as text; with `width`, a list of points that have so many numbers each."""
        value = self.settings.get(key) or ()
        rows = value if width else [value]
        text = "\n".join(", ".join(f"{each:.12g}" for each in row) for row in rows)
        widget = st.text_area if width else st.text_input
        self._bind(
            widget,
            key,
            text,
            partial(parsed_numbers, example, width),
            placeholder=example,
            **self._describe(key)[0],
        )


def _literals(annotation: Any) -> Sequence[str]:
    if get_origin(annotation) is Literal:
        return get_args(annotation)
    return [each for inner in get_args(annotation) for each in _literals(inner)]


def parsed_numbers(example: str, width: int, text: str) -> list[Any] | None:
    """With `width`, a row for each line. Without it, one list as long as the `example`."""
    count = width or len(parse_list(example))
    rows = list(filter(None, (parse_list(line, count=count) for line in text.splitlines())))
    return (rows if width else rows[0]) if rows else None


def rate_unit(units: Sequence[str]) -> str:
    """The unit in which this browser reads and types draw rates. It changes no setting."""
    return st.selectbox(
        "Rates in",
        units,
        format_func=RATE_UNITS.__getitem__,
        key="rate.unit",
        persist_state="session",
        width=200,
        help="Typed rates convert at a median drawpoint's area and tonnes per metre.",
    )


def upload(label: str, name: str, store: Callable[[str, bytes], object], **options: Any) -> None:
    """An uploader that hands over its file and empties, since the workspace keeps the data."""
    key = f"{name}.{st.session_state.get(f'{name}.uploads', 0)}"

    once = [store]  # it holds the work with the last file, which must not outlive this upload

    def take() -> None:
        if (file := st.session_state[key]) and once:
            st.session_state[f"{name}.uploads"] = st.session_state.get(f"{name}.uploads", 0) + 1
            leftovers.drop_upload(file.file_id)
            once.pop()(file.name, file.getvalue())

    st.file_uploader(label, key=key, on_change=attempt(take), **options)


def download(label: str, name: str, make: Callable[[], bytes], text: str, **options: Any) -> None:
    """The file is made only when it is asked for.

    A CSV file gets a byte-order mark, without which Excel on Windows does not read it as UTF-8.
    """

    def content() -> bytes:
        return codecs.BOM_UTF8 + make() if name.endswith(".csv") else make()

    st.download_button(
        label, content, name, help=text, on_click="ignore", icon=":material/download:", **options
    )
