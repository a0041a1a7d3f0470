"""Dotted keys into nested values. A list's entries are numbered from 1, as in groups.2.column."""

from collections.abc import Iterable, Mapping
from typing import Any

from cavesched.common.errors import InputError


def _first(values: Any, key: str) -> tuple[str, str]:
    """A key's first part, and the rest. A table's entry may have dots in its name."""
    names = values if isinstance(values, Mapping) else ()
    fitting = (name for name in names if f"{key}.".startswith(f"{name}."))
    head = max(fitting, key=len, default=key.partition(".")[0])
    return head, key[len(head) + 1 :]


def value_at(values: Any, key: str) -> Any:
    """None where the key leads through something that is left out."""
    while key and values is not None:
        head, key = _first(values, key)
        if isinstance(values, list | tuple):
            values = dict(enumerate(values, 1)).get(int(head)) if head.isdecimal() else None
        else:
            values = values.get(head) if isinstance(values, Mapping) else getattr(values, head)
    return values


def under(table: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The dotted keys that lie within a table, without its name."""
    prefix = f"{table}."
    return {key.removeprefix(prefix): values[key] for key in values if key.startswith(prefix)}


def within(table: str, values: Mapping[str, Any]) -> dict[str, Any]:
    """The same values, as dotted keys of that table."""
    return {f"{table}.{key}": value for key, value in values.items()}


def is_among(key: str, keys: Iterable[str]) -> bool:
    """Whether one of these dotted keys is that key, lies within it, or holds it."""
    return any(f"{key}.".startswith(f"{e}.") or f"{e}.".startswith(f"{key}.") for e in keys)


def merged(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested `values` with dotted `changes` applied; the original is left alone."""
    result = dict(values)
    for key, value in changes.items():
        head, rest = _first(result, key)
        inner, number = result.get(head), rest.partition(".")[0]
        if not rest:
            result[head] = value
            if value is None:
                del result[head]
        elif number.isdecimal() and isinstance(inner, list | tuple):
            if not 1 <= int(number) <= len(inner) + 1:
                raise InputError(
                    f"There is no entry {number} in '{head}'. Use a number from 1 to {len(inner)}, "
                    f"or {len(inner) + 1} for a new one."
                )
            entries = {str(at): each for at, each in enumerate(inner, 1)}
            result[head] = list(merged(entries, {rest: value}).values())
        else:
            result[head] = merged(inner if isinstance(inner, dict) else {}, {rest: value})
    return result
