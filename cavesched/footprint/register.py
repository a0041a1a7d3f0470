"""The ids and the cave names that ground has had, so that it keeps them in the next footprint.

A drawpoint is known by its position in plan, and by whether it is in a lower lift. A cave is known
by the ore body that it lies in. A first footprint is numbered from 1, with its main cave as body 1.
"""

import re
from collections.abc import Sequence
from dataclasses import dataclass, field, fields
from functools import partial
from typing import NamedTuple

import numpy as np
from scipy.spatial import KDTree

from cavesched.inputs.layout_file import LayoutFile
from cavesched.mine import geometry
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import SECTOR

SAME_POSITION = 0.02  # metres
LOWER_LIFT = "Lift 2"
FIRST_BODY = ("Body 1", "Lift 1")  # its two names: beside other bodies, and over a lower lift


class Seat(NamedTuple):
    """Where a cave lies: in which ore body, counted from 1, and whether under another cave."""

    body: int
    is_lower: bool = False

    @classmethod
    def named(cls, name: str) -> "Seat":
        body = re.match(r"Body (\d{1,6})\b", name)
        return cls(int(body[1]) if body else 1, name.endswith(LOWER_LIFT))

    def name(self, among: Sequence["Seat"]) -> str:
        if self.body > 1:
            return f"Body {self.body}" + f" {LOWER_LIFT}" * self.is_lower
        return LOWER_LIFT if self.is_lower else FIRST_BODY[Seat(1, True) in among]


def numbered(count: int, after: int = 0) -> np.ndarray:
    return np.array([f"DP{after + number:05d}" for number in range(1, count + 1)], str)


def is_cave_name(name: str) -> bool:
    return bool(re.fullmatch(rf"Lift [12]|Body \d+( {LOWER_LIFT})?", name))


@dataclass(frozen=True, eq=False)
class Register:
    """One entry for each drawpoint and body that it has been in. Entries are only ever added.

    `is_own` marks the ids that came from a planner's drawpoint file.
    """

    ids: np.ndarray = field(default_factory=partial(np.zeros, 0, str))
    xy: np.ndarray = field(default_factory=partial(np.zeros, (0, 2)))
    body: np.ndarray = field(default_factory=partial(np.zeros, 0, np.int64))
    is_lower: np.ndarray = field(default_factory=partial(np.zeros, 0, bool))
    is_own: np.ndarray = field(default_factory=partial(np.zeros, 0, bool))

    @classmethod
    def of(
        cls, ids: np.ndarray, xy: np.ndarray, caves: np.ndarray | None, is_own: bool = False
    ) -> "Register":
        """From one footprint, with the name of each drawpoint's cave if it has several."""
        seats = np.array(
            [Seat.named(each) for each in ([""] * len(ids) if caves is None else caves)]
        )
        return cls(ids, xy, seats[:, 0], seats[:, 1].astype(bool), np.full(len(ids), is_own))

    @classmethod
    def in_file(cls, file: LayoutFile, is_own: bool) -> "Register":
        return cls.of(file.ids, file.xy, file.labels.get(SECTOR), is_own)

    def __len__(self) -> int:
        return len(self.ids)

    def lies_in(self, model: BlockModel) -> bool:
        """Whether most of its ground is within the model's extent in plan."""
        if not len(self):
            return False
        low, high = model.centres[:, :2].min(axis=0), model.centres[:, :2].max(axis=0)
        return bool(((self.xy >= low) & (self.xy <= high)).all(axis=1).mean() > 0.5)

    def bodies(self, caves: Sequence[np.ndarray]) -> list[int]:
        """The ore body of each cave, which is given by its drawpoints' positions."""
        known = {int(n): self.xy[(self.body == n) & ~self.is_lower] for n in np.unique(self.body)}
        overlaps = [
            (_overlap(xy, ground), -cave, -body)
            for cave, xy in enumerate(caves)
            for body, ground in known.items()
        ]
        found: dict[int, int] = {}
        for share, cave, body in sorted(overlaps, reverse=True):
            if share > 0 and -cave not in found and -body not in found.values():
                found[-cave] = -body
        free = max(known, default=0)
        return [found.get(cave) or (free := free + 1) for cave in range(len(caves))]

    def body_at(self, xy: np.ndarray) -> np.ndarray:
        """The ore body that each position was first in, or 0."""
        first = np.unique(self.xy.round(2), axis=0, return_index=True)[1]
        return np.append(self.body[first], 0)[rows_at(self.xy[first], xy)]

    def cave_names(self, xy: np.ndarray, caves: np.ndarray) -> np.ndarray:
        """For a footprint that named its `caves` without this register: their names here."""
        names, index = np.unique(caves, return_inverse=True)
        seats = [Seat.named(name) for name in names.tolist()]
        upper = {seat.body: xy[index == at] for at, seat in enumerate(seats) if not seat.is_lower}
        bodies = dict(zip(upper, self.bodies(list(upper.values())), strict=True))
        seats = [Seat(bodies.get(seat.body, seat.body), seat.is_lower) for seat in seats]
        return np.array([seat.name(seats) for seat in seats])[index]

    def entered(
        self, xy: np.ndarray, seats: np.ndarray, own_ids: np.ndarray | None
    ) -> tuple[np.ndarray, "Register"]:
        """The ids of these drawpoints, and the register with them. `seats` is a Seat for each."""
        body, is_lower, is_own = seats[:, 0], seats[:, 1].astype(bool), own_ids is not None
        rows = self._rows(xy, is_lower, self.is_own == is_own)
        earlier = np.append(self.ids, "")[rows]
        ids = self._numbered(earlier) if own_ids is None else _own(own_ids, earlier)
        listed = set(zip(self.ids.tolist(), self.body.tolist(), strict=True))
        unlisted = [each not in listed for each in zip(ids.tolist(), body.tolist(), strict=True)]
        if not (new := np.array(unlisted) | (rows < 0)).any():
            return ids, self
        added = Register(ids, xy, body, is_lower, np.full(len(ids), is_own))
        joined = (
            np.concatenate([getattr(self, each.name), getattr(added, each.name)[new]])
            for each in fields(self)
        )
        return ids, Register(*joined)

    def _rows(self, xy: np.ndarray, is_lower: np.ndarray, usable: np.ndarray) -> np.ndarray:
        """Each drawpoint's entry, or −1."""
        rows = np.full(len(xy), -1)
        for lift in (False, True):
            known, asked = np.flatnonzero(usable & (self.is_lower == lift)), is_lower == lift
            rows[asked] = np.append(known, -1)[rows_at(self.xy[known], xy[asked])]
        return rows

    def _numbered(self, earlier: np.ndarray) -> np.ndarray:
        """New ground gets numbers that no ground has had."""
        numbers = (re.fullmatch(r"DP(\d{1,9})", each) for each in self.ids.tolist())
        last = max((int(each[1]) for each in numbers if each), default=0)
        new = iter(numbered(int((earlier == "").sum()), last).tolist())
        return np.array([each or next(new) for each in earlier.tolist()])

    def places(self) -> dict[str, list[float]]:
        """Each id's position in plan."""
        return dict(zip(self.ids.tolist(), self.xy.tolist(), strict=True))


def rows_at(known: np.ndarray, xy: np.ndarray, reach: float = SAME_POSITION) -> np.ndarray:
    """For each position in plan, its row among the `known` ones, or −1."""
    if not (len(known) and len(xy)):
        return np.full(len(xy), -1)
    distance, rows = KDTree(known).query(xy)
    return np.where(distance <= reach, rows, -1)


def _overlap(cave: np.ndarray, body: np.ndarray) -> float:
    """From 0 to 1: how much two sets of drawpoints cover each other, in whatever layouts."""
    if not len(body):
        return 0.0
    reach = 0.75 * max(geometry.spacing(np.unique(each, axis=0)) for each in (cave, body))
    shares = ((KDTree(a).query(b)[0] <= reach).mean() for a, b in ((cave, body), (body, cave)))
    return float(np.prod(list(shares)))


def _own(ids: np.ndarray, earlier: np.ndarray) -> np.ndarray:
    """The file's ids count. One that two lifts share ends in its cave's name, as it did before."""
    pairs = zip(ids.tolist(), earlier.tolist(), strict=True)
    kept = np.array([old if old and _stem(old) == _stem(new) else new for new, old in pairs])
    return kept if len(set(kept.tolist())) == len(kept) else ids


def _stem(name: str) -> str:
    return re.sub(rf"( Body \d+)?( {LOWER_LIFT})?$", "", name, count=1)
