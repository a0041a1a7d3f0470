"""A scenario's [reserves] table: what the codes of categories mean, and which metal is paid for."""

import re
import unicodedata
from collections.abc import Collection, Iterable, Mapping
from typing import Any, Self

from pydantic import field_validator, model_validator

from cavesched.common.errors import InputError
from cavesched.common.fields import Settings, setting
from cavesched.common.messages import Either, Key, Message
from cavesched.mine.makeup import (
    ALL,
    CATEGORIES,
    CODE,
    INDICATED,
    MEASURED,
    UNCLASSIFIED,
    Part,
    codes_in,
    has_categories,
    origins,
)

RESERVES, COUNT_INFERRED = "reserves", "reserves.count_inferred"
OF_A_RESERVE = (MEASURED, INDICATED)
LONGEST_CODE = 40
_HOW_TO_ASSIGN = Either(
    "as in --set reserves.measured=1 --set reserves.indicated=2,3, or under [reserves]",
    "under Resource categories, on the Data page",
)


def plain_code(entry: object) -> str:
    """1, 1.0 and '01' are one code, and case does not count."""
    text = unicodedata.normalize("NFC", " ".join(str(entry).split()))
    return (
        f"{float(text) + 0:.12g}"
        if re.fullmatch(r"-?[0-9]+(\.[0-9]*)?", text)
        else text.upper()[:LONGEST_CODE].strip()
    )


def _codes_of(name: str) -> Any:
    title = f"Codes of {name} rock"
    return setting(title, "", f"The entries of the category column that mean {name}.", None)


class Reserves(Settings):
    measured: tuple[str, ...] | None = _codes_of("Measured")
    indicated: tuple[str, ...] | None = _codes_of("Indicated")
    inferred: tuple[str, ...] | None = _codes_of("Inferred")
    unclassified: tuple[str, ...] | None = _codes_of("unclassified")
    count_inferred: bool = setting(
        "Count Inferred and unclassified metal",
        "",
        "Off, that rock is drawn and milled at full cost, but its metal earns nothing. A reserve "
        "may not rest on it; a scoping study may.",
        False,
    )

    @field_validator(*CATEGORIES, mode="before")
    @classmethod
    def _as_texts(cls, value: Any) -> Any:
        """One code, a list, or a text such as '2,3'."""
        if isinstance(value, str):
            value = [each for each in value.strip("[]").split(",") if each.strip()]
        entries = [value] if isinstance(value, int | float) else value
        if not isinstance(entries, list | tuple) or {*map(type, entries)} - {str, int, float}:
            return value
        if any(len(str(each)) > LONGEST_CODE for each in entries):
            raise ValueError(f"give no more than the first {LONGEST_CODE} characters of a code")
        return sorted({plain_code(each) for each in entries}) or None

    @model_validator(mode="after")
    def _one_meaning_each(self) -> Self:
        seen: dict[str, str] = {}
        for name in CATEGORIES:
            for code in self.get(name) or ():
                if seen.setdefault(code, name) != name:
                    both = Key(seen[code]), " and ", Key(name)
                    raise InputError(Message(f"'{code}' is in both ", *both, "; remove one"))
        return self

    @property
    def assigned(self) -> dict[str, str]:
        """The category of each code."""
        return {code: name for name in CATEGORIES for code in self.get(name) or ()}

    def category_of(self, source: str) -> str:
        """A code that is not assigned is unclassified. Any other source is itself."""
        if not source.startswith(CODE):
            return source
        return self.assigned.get(source.removeprefix(CODE), UNCLASSIFIED)

    def sources_of(self, parts: Iterable[Part], categories: Collection[str]) -> list[str]:
        return [each for each in origins(parts) if self.category_of(each) in categories]

    def earning(self, parts: Iterable[Part]) -> list[str]:
        """The origins whose metal is paid for."""
        if self.count_inferred:
            return origins(parts)
        return self.sources_of(parts, (ALL, *OF_A_RESERVE))


UNSET = Reserves()


def unless_unset(value: Reserves | None) -> Reserves | None:
    """For a validator, so that a table which says nothing changes no hash."""
    return None if value == UNSET else value


def check_assigned(
    parts: Collection[Part], rows: Mapping[str, str], reserves: Reserves | None
) -> None:
    """Refuse codes of which none is a reserve yet. `rows` says where the file has each."""
    reserves = reserves or UNSET
    if not reserves.earning(parts) and (codes := _unassigned(parts, rows, reserves)):
        lead = f"No rock is Measured or Indicated yet, so no metal earns anything. {codes} "
        raise InputError(Message(f"{lead}Say what each code means, ", _HOW_TO_ASSIGN, "."))


def code_doubts(
    parts: Collection[Part], rows: Mapping[str, str], reserves: Reserves | None
) -> list[str]:
    """Codes that only the data has, or only the settings."""
    if reserves and not has_categories(parts):
        return [
            "The settings for resource categories have no effect, as none are read. Choose their "
            "column (--map category=NAME)."
        ]
    reserves, codes, doubts = reserves or UNSET, codes_in(parts), []
    if unassigned := _unassigned(parts, rows, reserves):
        doubts.append(
            f"{unassigned} That rock counts as unclassified. Give each code its category (--set "
            "reserves.inferred=CODE, or measured, indicated or unclassified)."
        )
    if codes and (absent := [f"'{each}'" for each in reserves.assigned if each not in codes]):
        doubts.append(
            f"A category is assigned to {', '.join(absent)}, but no rock has that code. The data's "
            f"codes are {', '.join(codes)}."
        )
    return doubts


def _unassigned(parts: Collection[Part], rows: Mapping[str, str], reserves: Reserves) -> str:
    codes = [each for each in codes_in(parts) if each not in reserves.assigned]
    listed = "; ".join(f"'{each}' {rows.get(each, '')}".strip() for each in codes)
    return f"No category is assigned to the code{'s' * (len(codes) > 1)} {listed}." * bool(codes)
