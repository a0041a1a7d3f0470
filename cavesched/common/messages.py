"""Messages that name settings: by their keys for files and commands, by their labels on a page."""

import re
from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from typing import Any, Self


@dataclass(frozen=True)
class Key:
    """A setting, or a group of them, among the nested `values` of a `model`.

    Without a model it is the scenario's. Files read it as `written`, or else as its name.
    """

    name: str
    written: str | None = None
    model: Any = None
    values: Mapping[str, Any] = field(default_factory=dict, repr=False)

    def __str__(self) -> str:
        return self.name if self.written is None else self.written


@dataclass(frozen=True)
class Either:
    """What is said one way to those who edit files, and another way on a page."""

    in_files: str
    on_pages: str = ""

    def __str__(self) -> str:
        return self.in_files


class Message(str):
    """Reads as for files, and keeps its `parts`, from which a page words it anew."""

    parts: tuple[str | Key | Either, ...]

    def __new__(cls, *parts: str | Key | Either) -> Self:
        message = super().__new__(cls, "".join(map(str, parts)))
        message.parts = parts
        return message

    def within(self, group: str, model: Any, values: Mapping[str, Any]) -> "Message":
        """For a validator's message, whose keys are those of its own `group` of the model."""
        return Message(
            *(
                replace(
                    each,
                    name=f"{group}.{each.name}".lstrip("."),
                    written=str(each),
                    model=model,
                    values=values,
                )
                if isinstance(each, Key)
                else each
                for each in self.parts
            )
        )


def without_flags(text: str) -> str:
    """Without its hints for the command line, such as ' (--set KEY=VALUE)'."""
    return re.sub(r" \(--[a-z][^()]*\)", "", text)
