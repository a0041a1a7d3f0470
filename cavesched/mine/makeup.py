"""The makeup of rock: where its tonnes and metal came from, and how much of the metal is recovered.

A makeup holds shares, of the rock's tonnes or of one of its metals. Rock has none unless its file
has resource categories or recoveries.
"""

from collections.abc import Collection, Iterable, Mapping
from dataclasses import dataclass, field
from typing import NamedTuple, Protocol

import numpy as np

MEASURED, INDICATED, INFERRED, UNCLASSIFIED = CATEGORIES = (
    "measured", "indicated", "inferred", "unclassified",
)  # fmt: skip
# Each tonne has one origin: a category, a code that stands for one, or one of the next two.
CODE = "code "  # followed by a category's code, as the file has it
OUTSIDE = "outside"  # rock that the block model does not hold
ALL = "all"  # the only origin, where there are no categories
# These two cut across the origins. The second is the rock that stood where a mixed slice stands.
DILUTION, IN_PLACE = OF_MIXING = ("dilution", "in place")

# Metal is RECOVERED at its block's own recovery, or is UNRATED if its block has none.
TONNES, METAL, RECOVERED, UNRATED = KINDS = ("tonnes", "metal", "recovered", "unrated")
MAIN = ""  # in place of the main metal's name


class Part(NamedTuple):
    """The share of the rock's tonnes, or of a `metal`, that is of this `kind` and `source`."""

    source: str
    kind: str
    metal: str = MAIN


Makeup = dict[Part, np.ndarray]


class Graded(Protocol):
    """Columns, slices or any other rock. Its grades may be tonnes × grade throughout."""

    @property
    def grade(self) -> np.ndarray: ...
    @property
    def by_products(self) -> dict[str, np.ndarray]: ...
    @property
    def makeup(self) -> Makeup: ...


class Grades(NamedTuple):
    grade: np.ndarray
    by_products: dict[str, np.ndarray]
    makeup: Makeup

    @classmethod
    def of(cls, by_metal: Mapping[str, np.ndarray], makeup: Makeup) -> "Grades":
        """The main metal comes first."""
        main, *further = by_metal
        return cls(by_metal[main], {name: by_metal[name] for name in further}, makeup)


@dataclass(frozen=True, eq=False)
class Traits:
    """What a file says of each row, beside its tonnes and grades.

    `origin` is each row's place in `origins`. `recoveries` are by metal, with NaN where a row has
    none. `codes` says, for each code of a category, which rows of the file have it.
    """

    origins: tuple[str, ...] = (ALL,)
    origin: np.ndarray | None = None
    recoveries: dict[str, np.ndarray] = field(default_factory=dict)
    codes: dict[str, str] = field(default_factory=dict)

    def factors(
        self, further: Iterable[str], rows: np.ndarray | slice = slice(None)
    ) -> dict[tuple[str, str], np.ndarray | float]:
        """By kind and metal: how much of each row's tonnes or metal is of that kind."""
        found: dict[tuple[str, str], np.ndarray | float] = {}
        if self.origin is not None:
            found = dict.fromkeys([(TONNES, MAIN), *((METAL, e) for e in (MAIN, *further))], 1.0)
        for name, recovery in self.recoveries.items():
            found[RECOVERED, name] = np.nan_to_num(own := recovery[rows])
            found[UNRATED, name] = np.isnan(own)
        return found

    def parts(self, further: Iterable[str]) -> list[Part]:
        kinds = self.factors(further, slice(0))
        return [Part(origin, *kind) for origin in self.origins for kind in kinds]

    def makeup(self, further: Iterable[str]) -> Makeup:
        """Of each row."""
        origin = 0 if self.origin is None else self.origin
        return {
            Part(name, *kind): np.asarray(factor * (origin == number), float)
            for kind, factor in self.factors(further).items()
            for number, name in enumerate(self.origins)
        }


def tidied(makeup: Makeup) -> Makeup:
    """In one order, and without the parts that are 0 throughout and say nothing by being there."""
    return {
        p: makeup[p] for p in sorted(makeup) if p.kind in (TONNES, RECOVERED) or makeup[p].any()
    }


def origins(parts: Iterable[Part]) -> list[str]:
    return list(dict.fromkeys(each.source for each in parts if each.source not in OF_MIXING))


def codes_in(parts: Iterable[Part]) -> list[str]:
    return [each.removeprefix(CODE) for each in origins(parts) if each.startswith(CODE)]


def has_categories(parts: Iterable[Part]) -> bool:
    return any(each != ALL for each in origins(parts))


def has_mixing(parts: Iterable[Part]) -> bool:
    """Whether the rock in place and the dilution are known."""
    return any(each.source == IN_PLACE for each in parts)


def has_recovery(parts: Iterable[Part], metal: str) -> bool:
    return any((each.kind, each.metal) == (RECOVERED, metal) for each in parts)


def has_unrated(parts: Iterable[Part], metal: str) -> bool:
    return any((each.kind, each.metal) == (UNRATED, metal) for each in parts)


def grade_of(rock: Graded, metal: str) -> np.ndarray:
    return rock.grade if metal == MAIN else rock.by_products[metal]


def whole_of(part: Part, tonnes: np.ndarray, rock: Graded) -> np.ndarray:
    """What the part is a share of: these tonnes, or their tonnes × grade."""
    return tonnes if part.kind == TONNES else tonnes * grade_of(rock, part.metal)


def as_share(amount: np.ndarray, whole: np.ndarray) -> np.ndarray:
    return amount / np.where(whole > 0, whole, np.inf)


def share_of(rock: Graded, sources: Collection[str], kind: str, metal: str = MAIN) -> np.ndarray:
    """The parts of these sources together."""
    if kind in (TONNES, METAL) and not has_categories(rock.makeup):
        return np.full(rock.grade.shape, float(ALL in sources))
    parts = (Part(each, kind, metal) for each in sources)
    return sum((rock.makeup[e] for e in parts if e in rock.makeup), np.zeros(rock.grade.shape))


def recovered_share(rock: Graded, sources: Collection[str], metal: str, usual: float) -> np.ndarray:
    """The share of a metal that is recovered from these sources. Unrated rock gives the `usual`."""
    if not has_recovery(rock.makeup, metal):
        return usual * share_of(rock, sources, METAL, metal)
    unrated = share_of(rock, sources, UNRATED, metal)
    return share_of(rock, sources, RECOVERED, metal) + usual * unrated
