"""Columns whose headers differ only by a number, as cu_1 to cu_50 or cu__real0 do."""

import re
from collections.abc import Sequence
from typing import NamedTuple

from cavesched.inputs.names import Header, understand

_NUMBERED = re.compile(r"([^(\[]*?)([0-9]{1,4})([^0-9(\[]*(?:[(\[].*)?)")
_WORD = re.compile(r"(?i)reali[sz]a[a-zçãó]*|real|rlz|simul[a-zçãó]*|sgsim|sgs|sims?|(?<![a-z])r$")
_MARKS = " _.#-"


class Numbered(NamedTuple):
    """Their `columns`, and their `numbers` in the same order. `stem` is the rest of the headers.

    A set that `is_named` says in its headers that it is simulated.
    """

    stem: str
    columns: tuple[int, ...]
    numbers: tuple[int, ...]
    is_named: bool

    @property
    def header(self) -> Header:
        """A simulation that names nothing else, such as sim1, is of the main grade."""
        header = understand(self.stem)
        if self.is_named and not re.match(r"[^\W\d]", self.stem):
            return Header("grade", unit=header.unit, metal="")
        return header

    @property
    def is_likely(self) -> bool:
        """Bare numbers must count from 0 or 1, which years and cut-offs do not."""
        return self.is_named or sorted(self.numbers)[:2] in ([0, 1], [1, 2])

    def span(self, names: Sequence[str]) -> str:
        return f"'{names[self.columns[0]]}' to '{names[self.columns[-1]]}'"


def numbered_sets(names: Sequence[str]) -> list[Numbered]:
    """Each has at least two columns."""
    alike: dict[tuple[str, str], dict[int, int]] = {}
    for index, name in enumerate(names):
        parts = _NUMBERED.fullmatch(name[:200])
        if parts and parts[1] not in ("", "column ") and not understand(name).role:
            alike.setdefault((parts[1], parts[3]), {})[index] = int(parts[2])
    found = []
    for (before, after), numbers in alike.items():
        stem, words = _WORD.subn(" ", before.rstrip(_MARKS))
        stem = f"{stem.strip(_MARKS)} {after.strip(_MARKS)}".strip()
        columns = tuple(sorted(numbers, key=numbers.__getitem__))
        if len(set(numbers.values())) == len(numbers) > 1:
            found.append(Numbered(stem, columns, tuple(sorted(numbers.values())), bool(words)))
    return found
