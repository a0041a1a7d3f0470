"""Sliders, each with a box in which its value can be typed."""

from collections.abc import Callable, Sequence
from functools import partial
from typing import Any, Literal

import streamlit as st

from cavesched.dashboard.widgets.binding import attempt, bound

Width = int | Literal["stretch"]


def _row(width: Width = "stretch") -> Any:
    return st.container(horizontal=True, vertical_alignment="bottom", width=width)


def _slider(key: str, value: float, store: Callable[[Any], object], **options: Any) -> None:
    """As `bound`, but a value that has just come from this slider is not sent back to it.

    By the time it arrived, the arrow keys may have moved on, and it would undo them.
    """
    state, moved = st.session_state, f"{key}.moved"

    def take() -> None:
        state[moved] = state[key], options
        store(state[key])

    if state.pop(moved, None) != (value, options) or key not in state:
        state[key] = value
    st.slider(key=key, on_change=attempt(take), **options)


def _box(
    key: str, value: Any, store: Callable[[Any], object], longest: Sequence[float], **options: Any
) -> None:
    """As wide as the `longest` of some numbers, and too narrow to get buttons."""
    letters = max(len(f"{each:.10g}") for each in (*longest, value or 0))
    options.setdefault("required", True)

    def take(new: Any) -> None:
        # While its slider moves, the browser's box lags behind, which looks like a typed value.
        if f"{key.removesuffix('.typed')}.moved" not in st.session_state:
            store(new)

    bound(
        partial(st.number_input, value=None),
        key,
        value,
        take,
        label_visibility="collapsed",
        width=max(26 + 8 * letters, 60) + 20 * (not options["required"]),
        **options,
    )


def for_setting(
    key: str,
    value: float,
    store: Callable[[Any], object],
    span: tuple[float, float],
    step: float,
    **texts: Any,
) -> None:
    """`store` judges a typed value as it does the slider's, so it may lie beyond the `span`."""
    kind = int if isinstance(step, int) and value == int(value) else float
    least, most = kind(min(span[0], value)), kind(max(span[1], value, span[0] + step))
    with _row():
        limits = {"min_value": least, "max_value": most, "step": kind(step), "format": "%g"}
        _slider(key, kind(value), store, **limits, **texts)
        typed = {"step": float(step), "format": "%.10g"}
        _box(f"{key}.typed", float(value), store, (least, most), **typed, **texts)


def _keep(key: str) -> Callable[[Any], None]:
    return partial(st.session_state.__setitem__, f"{key}.kept")


def _kept(key: str, first: Any) -> Any:
    return st.session_state.get(f"{key}.kept", first)


def whole(
    label: str,
    key: str,
    span: tuple[int, int],
    first: int,
    text: str,
    step: int = 1,
    width: Width = "stretch",
) -> int:
    """A whole number within the `span` that is no setting. This browser tab keeps it."""
    value = min(max(_kept(key, first), span[0]), span[1])
    options = {"label": label, "help": text, "min_value": span[0], "max_value": span[1]}
    with _row(width):
        _slider(key, value, _keep(key), step=step, **options)
        _box(f"{key}.typed", value, _keep(key), span, step=step, **options)
    return value


def between(
    label: str,
    key: str,
    span: tuple[int, int],
    first: tuple[int, int],
    text: str,
    step: int = 1,
    width: Width = "stretch",
) -> tuple[int, int]:
    """The same for a range. An end that is typed past the other takes that one along."""
    low, high = (min(max(each, span[0]), span[1]) for each in _kept(key, first))
    keep, options = _keep(key), {"help": text, "min_value": span[0], "max_value": span[1]}
    with _row(width):
        bound(st.slider, key, (low, high), keep, label=label, step=step, **options)
        for end, value, store in (
            ("from", low, lambda new: keep((new, max(new, high)))),
            ("to", high, lambda new: keep((min(low, new), new))),
        ):
            _box(f"{key}.{end}", value, store, span, label=f"{label}, {end}", step=step, **options)
    return low, high


def one_of(
    label: str,
    key: str,
    choices: Sequence[float],
    first: float,
    text: str,
    written: Callable[[Any], str],
    blank: float | None = None,
) -> Any:
    """The choice that is nearest to what is typed. An empty box stands for the choice `blank`."""
    numbers = [each for each in choices if each != blank]
    wanted = _kept(key, first)
    value = blank if wanted in (None, blank) else min(numbers, key=lambda e: abs(e - wanted))
    texts = {"label": label, "help": text}
    with _row():
        bound(
            st.select_slider, key, value, _keep(key), options=choices, format_func=written, **texts
        )
        empty = {} if blank is None else {"required": False, "placeholder": written(blank)}
        typed = None if value is None or value == blank else float(value)
        ends = numbers[0], numbers[-1]
        _box(f"{key}.typed", typed, _keep(key), ends, step=1.0, format="%.10g", **empty, **texts)
    return value
