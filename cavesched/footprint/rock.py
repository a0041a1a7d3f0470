"""The rock over a footprint's drawpoints, in place and after mixing."""

from collections import defaultdict
from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import NamedTuple, TypeVar

import numpy as np

from cavesched.footprint.caves import PlannedCave
from cavesched.mine.makeup import (
    DILUTION,
    IN_PLACE,
    MAIN,
    METAL,
    OUTSIDE,
    TONNES,
    Makeup,
    Part,
    as_share,
    has_categories,
    tidied,
)
from cavesched.mine.reserves import UNSET

_Key = TypeVar("_Key")


@dataclass(frozen=True, eq=False)
class Rock:
    """Drawpoints × slices, from the undercut up. `metal` is tonnes × grade, by metal."""

    tonnes: np.ndarray
    metal: dict[str, np.ndarray]
    makeup: Makeup = field(default_factory=dict)

    def grade(self, name: str) -> np.ndarray:
        return self.metal[name] / np.where(self.tonnes > 0, self.tonnes, np.nan)


class CavedRock(NamedTuple):
    """`waste` is the mixed tonnes that the model does not hold."""

    in_situ: Rock
    mixed: Rock
    waste: np.ndarray


def rock_of(planned: Sequence[PlannedCave]) -> CavedRock:
    """Over these caves' drawpoints, in their order. Codes have become their categories."""
    caves = [_of_one(each) for each in planned]

    def joined(rocks: list[Rock]) -> Rock:
        tonnes, metal = _joined([e.tonnes for e in rocks]), _by_key([e.metal for e in rocks])
        return Rock(tonnes, metal, tidied(_by_key([each.makeup for each in rocks])))

    in_situ, mixed = joined([e.in_situ for e in caves]), joined([e.mixed for e in caves])
    return CavedRock(in_situ, mixed, _joined([each.waste for each in caves]))


def _of_one(planned: PlannedCave) -> CavedRock:
    _, cave, cut = planned
    stack, rows, level = cave.stack, cut.chosen, cut.level

    def mixed(window: np.ndarray) -> np.ndarray:
        return cave.mixed(window, level, rows)

    in_situ = Rock(
        cave.above(cave.tonnes[rows], cave.waste[rows], level),
        {name: cave.above(each[rows], 0.0, level) for name, each in stack.metal.items()},
    )
    modelled = cave.above(stack.tonnes[rows], 0.0, level)
    waste = in_situ.tonnes - modelled
    rock = Rock(mixed(in_situ.tonnes), {name: mixed(e) for name, e in in_situ.metal.items()})

    reserves, parts = (
        cave.design.reserves or UNSET,
        defaultdict[Part, np.ndarray](lambda: 0 * waste),
    )
    for part, share in stack.makeup.items():
        whole = modelled if part.kind == TONNES else _whole(in_situ, part)
        source = reserves.category_of(part.source)
        parts[part._replace(source=source)] += cave.above(share[rows], 0.0, level) * whole
    unmixed = {}
    if has_categories(parts):
        parts[Part(OUTSIDE, TONNES)] = waste
        is_above = np.arange(waste.shape[1]) >= cut.drawn[:, None]
        for part, amount in list(parts.items()):
            parts[part._replace(source=DILUTION)] += amount * is_above
            if part.kind in (TONNES, METAL):
                in_place = part._replace(source=IN_PLACE)
                unmixed[in_place] = _whole(in_situ, part) * ~is_above
    amounts = {part: mixed(amount) for part, amount in parts.items()} | unmixed
    makeup = {part: as_share(amount, _whole(rock, part)) for part, amount in amounts.items()}
    return CavedRock(in_situ, Rock(rock.tonnes, rock.metal, makeup), mixed(waste))


def _whole(rock: Rock, part: Part) -> np.ndarray:
    if part.kind == TONNES:
        return rock.tonnes
    return rock.metal[next(iter(rock.metal)) if part.metal == MAIN else part.metal]


def _by_key(caves: list[dict[_Key, np.ndarray]]) -> dict[_Key, np.ndarray]:
    return {key: _joined([each[key] for each in caves]) for key in caves[0]}


def _joined(caves: list[np.ndarray]) -> np.ndarray:
    """The drawpoints of several caves, with empty slices on top of the shorter ones."""
    most = max(each.shape[1] for each in caves)
    return np.vstack([np.pad(each, [(0, 0), (0, most - each.shape[1])]) for each in caves])
