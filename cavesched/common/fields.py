"""What all groups of settings share: frozen fields, dotted keys and errors in plain words."""

import difflib
import tomllib
from collections.abc import Iterable, Iterator, Mapping
from functools import cache
from types import UnionType
from typing import Annotated, Any, Self, get_args, get_origin

from pydantic import (
    BaseModel,
    ConfigDict,
    Discriminator,
    Field,
    Tag,
    ValidationError,
    field_validator,
)
from pydantic.fields import FieldInfo

from cavesched.common.dotted import merged, value_at
from cavesched.common.errors import InputError
from cavesched.common.measures import figure
from cavesched.common.messages import Either, Key, Message

_SIDES = {"ge": "at least", "gt": "above", "le": "at most", "lt": "below"}


def setting(title: str, unit: str, description: str, default: Any = ..., **checks: Any) -> Any:
    """Declare a field. In `unit`, '¤' stands for the currency and 'grade' for the grade's unit."""
    return Field(
        default, title=title, description=description, json_schema_extra={"unit": unit}, **checks
    )


def optional(model: type[BaseModel], name: str, title: str | None = None) -> Any:
    """Declare a field like that of another model, which may be left out."""
    field = model.model_fields[name]
    own: Any = Field(
        None,
        title=title or field.title,
        description=field.description,
        json_schema_extra=field.json_schema_extra,
    )
    own.metadata.extend(field.metadata)
    return own


def one_or_list(kind: Any) -> Any:
    """The type of a setting that is one number of this kind, or a list of them by period."""
    shape = Discriminator(lambda value: "<list>" if isinstance(value, list | tuple) else "<one>")
    listed = Annotated[tuple[kind, ...], Field(min_length=1), Tag("<list>")]
    return Annotated[Annotated[kind, Tag("<one>")] | listed, shape]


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
        field = cls.model_fields[info.field_name]
        if isinstance(value, dict) and value and _is_list(field.annotation):
            numbers = [str(number) for number in range(1, len(value) + 1)]
            if set(value) == set(numbers):  # a list that dotted keys have begun
                return [value[number] for number in numbers]
        group = _group(field.annotation)
        empty = value == {} if group else _entry(field.annotation) and value in ([], ())
        return None if empty and field.default is None else value

    @classmethod
    def from_dict(cls, values: Mapping[str, Any]) -> Self:
        """Validate nested values. Raises InputError with every fault."""
        try:
            return cls.model_validate(values)
        except ValidationError as error:
            raise InputError(_faults(cls, error, values)) from None

    def to_dict(self) -> dict[str, Any]:
        return self.model_dump(mode="json", exclude_none=True)

    def updated(self, changes: Mapping[str, Any]) -> Self:
        """A copy with new values for dotted keys such as 'solver.gap'. None removes a value."""
        return self.from_dict(merged(self.to_dict(), changes))

    def get(self, key: str) -> Any:
        """None for any key of a group that is left out."""
        return value_at(self, key)

    def picked(self, keys: Iterable[str]) -> dict[str, Any]:
        """These dotted keys with their values, as plain numbers, texts and lists."""
        values = self.to_dict()
        return {key: value_at(values, key) for key in keys}

    @classmethod
    def dotted(cls, values: Mapping[str, Any], prefix: str = "") -> dict[str, Any]:
        """Nested values by dotted key. A list, or a table of names, stays one value."""
        flat: dict[str, Any] = {}
        for name, value in values.items():
            key = f"{prefix}{name}"
            if isinstance(value, Mapping) and key not in cls.fields():
                flat |= cls.dotted(value, f"{key}.")
            else:
                flat[key] = value
        return flat

    @classmethod
    def fields(cls) -> dict[str, FieldInfo]:
        """Every setting by its dotted key."""
        return dict(_leaves(cls, ""))

    @classmethod
    def field(cls, key: str) -> FieldInfo:
        """The setting at a dotted key, which may be within an entry of a list or a table."""
        return dict(_leaves(cls, "", lists=True))[_general(cls, key)]

    @classmethod
    def check_keys(cls, keys: Iterable[str]) -> None:
        """A group that may be left out is a key too, so that it can be removed."""
        known = {*cls.fields(), *_optional_groups(cls, "")}
        within = dict(_leaves(cls, "", lists=True))
        tables = tuple(f"{key}." for key, each in within.items() if _is_table(each.annotation))
        named = (key for key in keys if key in within or _general(cls, key) not in within)
        named = (key for key in named if not key.startswith(tables))
        if unknown := [_unknown(cls, key) for key in named if key not in known]:
            raise InputError(unknown)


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


def _entry(annotation: Any) -> type[Settings] | None:
    """The settings that a list or a table holds in each entry."""
    if get_origin(annotation) is UnionType:
        return _entry(get_args(annotation)[0])
    holds = get_args(annotation) if get_origin(annotation) in (tuple, dict) else ()
    return next(filter(None, map(_group, holds)), None)


def _is_list(annotation: Any) -> bool:
    return any(get_origin(each) is tuple for each in (annotation, *get_args(annotation)))


def _is_table(annotation: Any) -> bool:
    """Whether it holds plain values under names that the planner chooses."""
    kinds = (get_origin(each) for each in (annotation, *get_args(annotation)))
    return dict in kinds and _entry(annotation) is None


@cache
def _leaves(
    model: type[Settings], prefix: str, lists: bool = False
) -> tuple[tuple[str, FieldInfo], ...]:
    leaves: list[tuple[str, FieldInfo]] = []
    for name, field in model.model_fields.items():
        if group := _group(field.annotation):
            leaves += _leaves(group, f"{prefix}{name}.", lists)
            continue
        leaves.append((prefix + name, field))
        if lists and (entry := _entry(field.annotation)):
            leaves += _leaves(entry, f"{prefix}{name}.", lists)
    return tuple(leaves)


def _general(model: type[Settings], key: str) -> str:
    """A key without the name or number of its entry: groups.2.column becomes groups.column."""
    for name, field in _leaves(model, ""):
        if key.startswith(f"{name}.") and _entry(field.annotation):
            return f"{name}.{key.rpartition('.')[2]}"
    return key


def _unknown(model: type[Settings], key: str) -> str:
    leaves = [name for name, _ in _leaves(model, "", lists=True)]
    known = leaves + sorted({name.rpartition(".")[0] for name in leaves} - {""})

    lists = tuple(f"{name}." for name, field in _leaves(model, "") if _entry(field.annotation))
    if key in leaves and key.startswith(lists):
        listed, _, name = key.rpartition(".")
        return (
            f"Say which entry of {listed} is meant, by name or number, as in '{listed}.1.{name}'."
        )
    if inside := [name for name in leaves if name.startswith(f"{key}.")]:
        return f"'{key}' is a group of settings. Name one of them, such as '{inside[0]}'."

    def likeness(name: str) -> float:
        whole = difflib.SequenceMatcher(None, key, name).ratio()
        tail = difflib.SequenceMatcher(None, key.split(".")[-1], name.split(".")[-1]).ratio()
        return whole + tail

    best = max(known, key=likeness)
    if best.startswith(lists) and best.split(".")[0] == key.split(".")[0]:
        best = f"{key.rpartition('.')[0]}.{best.rpartition('.')[2]}"
    return f"Unknown setting '{key}'. Did you mean '{best}'?"


def _faults(model: type[Settings], error: ValidationError, values: Mapping[str, Any]) -> list[str]:
    known = dict(_leaves(model, "", lists=True))
    faults: dict[str, str] = {}
    for item in error.errors():
        key = ""
        for part in item["loc"]:
            if isinstance(part, str) and part[:1] != "<":
                key = f"{key}.{part}" if key else part
            elif isinstance(part, int) and key in known and _entry(known[key].annotation):
                key = f"{key}.{part + 1}"
        field = known.get(_general(model, key))
        named, cause = Key(key, f"'{key}'", model, values), item.get("ctx", {}).get("error")
        if item["type"] == "extra_forbidden":
            text = _unknown(model, key)
        elif item["type"] == "missing" and isinstance(item["loc"][-1], int):
            text = Message(named, f" has too few numbers. {field.description if field else ''}")
        elif item["type"] == "missing":
            text = Message(named, " is missing. Add it.", f" {field.description}" if field else "")
        elif isinstance(said := getattr(cause, "faults", [None])[0], Message):
            lead = Either(f"'{key}': " * bool(key))
            text = Message(lead, said.within(key, model, values), ".")
        else:
            reason = item["msg"].removeprefix("Value error, ").replace("Input should", "it must")
            if item["type"] == "model_type":
                reason = "it must be a table of settings"
            reason = reason.partition(", unable to parse")[0]
            reason = reason.replace("tuple", "list").replace("Tuple should", "the list must")
            reason = reason.replace(" after validation", "").replace(
                "a valid list", "a list, as in [1, 2]"
            )
            is_share = field and unit_of(field).startswith("fraction")
            if is_share and item["type"].startswith("less_than") and item["input"] in range(2, 101):
                reason += f". Write {item['input']:g} % as {item['input'] / 100:g}"
            shown = "" if isinstance(item["input"], dict) else f" is {item['input']!r:.60}"
            told = Either(f"{shown}: {reason}.", _out_of_range(item, field) or f": {reason}.")
            text = Message(named, told) if key else Message(f"{reason}.")
        faults.setdefault(key, text)
    return list(faults.values())


def _out_of_range(item: Mapping[str, Any], field: FieldInfo | None) -> str:
    """The value and its limit as a page has them, with shares in per cent. Else empty."""
    side = next((each for each in _SIDES if each in item.get("ctx", {})), None)
    if side is None or field is None or not isinstance(item["input"], int | float):
        return ""
    unit, limit = unit_of(field), item["ctx"][side]
    scale = 100 if unit.startswith("fraction") else 1
    if side == "ge" and item["input"] <= 0 < limit <= 1e-3:  # a floor that stands for 'above 0'
        side, limit = "gt", 0
    if any(each in unit for each in ("¤", "grade", "units", "step", "rate")):  # as the box says
        return f" must be {_SIDES[side]} {figure(limit)}."
    value, limit = (
        f"{figure(scale * each)} {unit.replace('fraction', '%')}"
        if unit
        else figure(each).replace(",", "")  # it may be a year
        for each in (item["input"], limit)
    )
    return f" cannot be {value}: it must be {_SIDES[side]} {limit}."
