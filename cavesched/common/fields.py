"""What all groups of settings share: frozen fields, dotted keys and errors in plain words."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import reduce
from types import UnionType
from typing import Any, Self, get_args, get_origin

from pydantic import BaseModel, ConfigDict, Field, ValidationError, field_validator
from pydantic.fields import FieldInfo

from cavesched.common.errors import InputError


def setting(title: str, unit: str, description: str, default: Any = ..., **checks: Any) -> Any:
    """Declare a field. In `unit`, '¤' stands for the currency and 'grade' for the grade's unit."""
    return Field(
        default, title=title, description=description, json_schema_extra={"unit": unit}, **checks
    )


class Settings(BaseModel):
    """A frozen, validated group of settings that rejects unknown keys."""

    model_config = ConfigDict(frozen=True, extra="forbid", allow_inf_nan=False)

    @field_validator("*", mode="before")
    @classmethod
    def _as_meant(cls, value: Any, info: Any) -> Any:
        """Truth is no number, and an optional group without settings is left out."""
        entries = value if isinstance(value, list | tuple) else [value]
        wants_truth = cls.model_fields[info.field_name].annotation in (bool, bool | None)
        if not wants_truth and any(isinstance(entry, bool) for entry in entries):
            raise ValueError("true and false have no meaning here; give a value")
        left_out = value == {} and cls.model_fields[info.field_name].default is None
        return None if left_out else value

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Validate nested values. Raises InputError with every fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_faults(cls, error)) from None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with new values for dotted keys such as 'solver.gap'. None removes a value."""
        return self.from_dict(merged(self.to_dict(), changes))

    def get(self, key: str) -> Any:
        """None for any key of a group that is left out."""
        value: Any = self
        for part in key.split("."):
            value = None if value is None else getattr(value, part)
        return value

    def picked(self, keys: Iterable[str]) -> dict[str, Any]:
        """These dotted keys with their values, as plain numbers, texts and lists."""
        values = self.model_dump(mode="json")
        return {
            key: reduce(lambda at, part: at and at[part], key.split("."), values) for key in keys
        }

    @classmethod
    def fields(cls) -> dict[str, FieldInfo]:
        """Every setting by its dotted key."""
        return dict(_leaves(cls, ""))

    @classmethod
    def check_keys(cls, keys: Iterable[str]) -> None:
        """A group that may be left out is a key too, so that it can be removed."""
        known = {*cls.fields(), *_optional_groups(cls, "")}
        if unknown := [_unknown(cls, key) for key in keys if key not in known]:
            raise InputError(unknown)


def merged(values: Mapping[str, Any], changes: Mapping[str, Any]) -> dict[str, Any]:
    """Nested `values` with dotted `changes` applied; the original is left alone."""
    result = dict(values)
    for key, value in changes.items():
        head, _, rest = key.partition(".")
        if rest:
            inner = result.get(head, {})
            result[head] = merged(inner if isinstance(inner, dict) else {}, {rest: value})
        elif value is None:
            result.pop(head, None)
        else:
            result[head] = value
    return result


def parse_value(text: str) -> Any:
    """Read a value as TOML does, taking a bare word as text and 'none' as no value."""
    if text.strip().lower() == "none":
        return None
    try:
        return tomllib.loads(f"value = {text}")["value"]
    except (tomllib.TOMLDecodeError, RecursionError):
        return text.strip()


def typed_value(value: Any) -> str:
    """A value as `parse_value` reads it. Numbers and lists of them get no quotes and no spaces."""
    if isinstance(value, list | tuple):
        return f"[{','.join(map(typed_value, value))}]"
    return value if isinstance(value, str) else str(value).lower()


def unit_of(field: FieldInfo) -> str:
    extra = field.json_schema_extra
    return str(extra["unit"]) if isinstance(extra, dict) else ""


def _group(annotation: Any) -> type[Settings] | None:
    if get_origin(annotation) is UnionType:  # a group that may be left out
        return _group(get_args(annotation)[0])
    plain = isinstance(annotation, type) and get_origin(annotation) is None
    return annotation if plain and issubclass(annotation, Settings) else None


def _optional_groups(model: type[Settings], prefix: str) -> Iterator[str]:
    for name, field in model.model_fields.items():
        if group := _group(field.annotation):
            yield from [prefix + name] * (field.default is None)
            yield from _optional_groups(group, f"{prefix}{name}.")


def _leaves(
    model: type[Settings], prefix: str, lists: bool = False
) -> Iterator[tuple[str, FieldInfo]]:
    for name, field in model.model_fields.items():
        if group := _group(field.annotation):
            yield from _leaves(group, f"{prefix}{name}.", lists)
            continue
        yield prefix + name, field
        for inner in get_args(field.annotation) if lists else ():
            if group := _group(inner):
                yield from _leaves(group, f"{prefix}{name}.", lists)


def _unknown(model: type[Settings], key: str) -> str:
    leaves = [name for name, _ in _leaves(model, "", lists=True)]
    known = leaves + sorted({name.rpartition(".")[0] for name in leaves} - {""})

    if inside := [name for name in leaves if name.startswith(f"{key}.")]:
        return f"'{key}' is a group of settings. Name one of them, such as '{inside[0]}'."

    def likeness(name: str) -> float:
        whole = difflib.SequenceMatcher(None, key, name).ratio()
        tail = difflib.SequenceMatcher(None, key.split(".")[-1], name.split(".")[-1]).ratio()
        return whole + tail

    return f"Unknown setting '{key}'. Did you mean '{max(known, key=likeness)}'?"


def _faults(model: type[Settings], error: ValidationError) -> list[str]:
    known = dict(_leaves(model, "", lists=True))
    faults: dict[str, str] = {}
    for item in error.errors():
        key = ".".join(part for part in item["loc"] if isinstance(part, str) and part[:1] != "<")
        if item["type"] == "extra_forbidden":
            text = _unknown(model, key)
        elif item["type"] == "missing" and isinstance(item["loc"][-1], int):
            text = f"'{key}' has too few numbers. {known[key].description if key in known else ''}"
        elif item["type"] == "missing":
            text = f"'{key}' is missing. Add it."
            if key in known:
                text += f" {known[key].description}"
        else:
            reason = item["msg"].removeprefix("Value error, ").replace("Input should", "it must")
            if item["type"] == "model_type":
                reason = "it must be a table of settings"
            reason = reason.replace("tuple", "list").replace("Tuple should", "the list must")
            reason = reason.replace(" after validation", "").replace(
                "a valid list", "a list, as in [1, 2]"
            )
            shown = "" if isinstance(item["input"], dict) else f" is {item['input']!r:.60}"
            text = f"'{key}'{shown}: {reason}." if key else f"{reason}."
        faults.setdefault(key, text)
    return list(faults.values())
