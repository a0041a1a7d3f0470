"""Rock from which draw columns are cut: a block model, or slices that do not mark their ends."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np

from cavesched.common.dotted import under, within
from cavesched.common.errors import InputError
from cavesched.common.memory import Memory
from cavesched.common.messages import Key, Message
from cavesched.footprint.build import Footprint, footprint_of, planned_caves
from cavesched.footprint.depletion import columns_left, model_left
from cavesched.footprint.design import suggest_design
from cavesched.footprint.overburden import KnownRock, rock_in_model
from cavesched.footprint.own_undercut import at_own_undercut
from cavesched.footprint.register import Register, rows_at
from cavesched.footprint.regrading import regraded, whole_columns
from cavesched.footprint.stack import Stack, build_stack, realised_stacks, stack_key
from cavesched.footprint.worked import NOWHERE
from cavesched.inputs.layout_file import LayoutFile
from cavesched.inputs.loading import suggest_heights
from cavesched.inputs.options import OnProgress, part_of, quietly
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.heights import Heights, at_best_heights, with_heights_design
from cavesched.mine.reserves import RESERVES
from cavesched.mine.terms import completed
from cavesched.settings.design import Design
from cavesched.settings.footprint import (
    FOOTPRINT,
    RESERVE_TERMS,
    SHAPING,
    Basis,
    FootprintSettings,
    shape_of,
)

_OF_THE_ROCK = ("economics", RESERVES, "mixing", "dilution_entry", "waste_density", "air_above")


class Cutting(NamedTuple):
    """The `register` has the ids of these `columns` too. Only a block model has a `footprint`."""

    columns: DrawColumns
    register: Register
    footprint: Footprint | None = None


@dataclass(frozen=True, eq=False, kw_only=True)
class Deposit(ABC):
    """It is read once, and can be cut any number of times.

    `source` and `layout` name its file and that of any own drawpoints. `files` are their paths.
    """

    source: str = ""
    layout: str = ""
    files: tuple[Path, ...] = ()

    @property
    @abstractmethod
    def rock(self) -> BlockModel | DrawColumns:
        """All of it, before any cut."""

    @property
    @abstractmethod
    def keys(self) -> list[str]:
        """The scenario's keys of the footprint that apply to it, but for the reserve terms."""

    @abstractmethod
    def suggest(self, given: Mapping[str, Any]) -> Design | Heights:
        """A design around these dotted keys of its own."""

    @abstractmethod
    def cut(
        self,
        design: Any,
        register: Register,
        worked: np.ndarray = NOWHERE,
        progress: OnProgress = quietly,
        also: np.ndarray = NOWHERE,
    ) -> Cutting:
        """The places that were `worked`, and those `also` wanted, stay in whatever they pay."""

    @abstractmethod
    def regraded(
        self, like: DrawColumns, design: Any, tonnes: np.ndarray | None = None
    ) -> DrawColumns:
        """Those drawpoints with the grades of this design, and their own tonnes unless given."""

    @abstractmethod
    def left(self, columns: DrawColumns, drawn: np.ndarray) -> BlockModel | DrawColumns | None:
        """All its rock but the `drawn` tonnes of these columns, which were cut from it."""

    def basis(self, given: Mapping[str, Any]) -> Basis:
        """Around these dotted keys of a scenario, of which it takes those that shape columns."""
        given = completed(given, self.rock.likely_units)
        own = Basis.dotted({key: given[key] for key in given if key.startswith(SHAPING)})
        for table in (FOOTPRINT, RESERVE_TERMS, RESERVES):
            if own.pop(table, None) is not None:
                raise InputError(f"'{table}' must be a table of settings, as in [{table}].")
        stated = completed(within("economics", under(RESERVE_TERMS, own)), self.rock.likely_units)
        shape = {k: v for k, v in under(FOOTPRINT, own).items() if not k.startswith("economics.")}
        self._refuse_idle([key for key, value in shape.items() if value is not None])
        terms = {key: own[key] for key in own if key.startswith(("economics.", f"{RESERVES}."))}
        suggested = Basis.of(self.suggest(terms))
        if shape.get("second_undercut") is not None:
            shape.setdefault("second_lift", True)
        basis = suggested.updated(within(FOOTPRINT, shape | stated))
        return basis.updated(within(FOOTPRINT, shape_of(self.design(basis))))

    def design(self, basis: Basis) -> Design | Heights:
        shape = FootprintSettings.dotted(shape_of(basis.footprint or FootprintSettings()))
        terms = within("economics", basis.cut_at.to_dict()) | basis.picked([RESERVES])
        return self.suggest(terms | shape)

    def _refuse_idle(self, keys: list[str]) -> None:
        for key in within(FOOTPRINT, dict.fromkeys(keys)):
            if key in Basis.fields() and key not in self.keys:
                raise InputError(
                    Message(
                        Key(key),
                        " has no effect, as the file holds slices. Leave it out, or give "
                        "a block model.",
                    )
                )

    def _stamped(self, columns: DrawColumns, is_regraded: bool = False) -> DrawColumns:
        """With what the columns came from."""
        origin = replace(columns.origin, deposit=self.rock.fingerprint, regraded=is_regraded)
        columns = replace(columns, origin=origin, files=self.files)
        return columns.named(self.source, layout=self.layout)


@dataclass(frozen=True, eq=False)
class BlockDeposit(Deposit):
    """`own` holds the planner's drawpoints, if the layout is not a regular one."""

    model: BlockModel
    own: LayoutFile | None = None
    _remembered: Memory = field(default_factory=Memory, repr=False)

    @property
    def rock(self) -> BlockModel:
        return self.model

    @property
    def keys(self) -> list[str]:
        keys = (key for key in Basis.fields() if key.startswith(FOOTPRINT))
        return [key for key in keys if not key.startswith(RESERVE_TERMS)]

    def suggest(self, given: Mapping[str, Any]) -> Design:
        return suggest_design(self.model, given)

    def stack_key(self, design: Design) -> tuple[object, ...]:
        """Designs with the same key share the slow part of a cut."""
        return stack_key(self.model, at_own_undercut(design, self.own))

    def _stack(self, design: Design, progress: OnProgress = quietly) -> Stack:
        def build() -> Stack:
            return build_stack(self.model, design, self.own, progress)

        return self._remembered("stack", self.stack_key(design), build)

    def cut(
        self,
        design: Design,
        register: Register,
        worked: np.ndarray = NOWHERE,
        progress: OnProgress = quietly,
        also: np.ndarray = NOWHERE,
    ) -> Cutting:
        stack = self._stack(design, part_of(progress, 0, 0.6))
        caves = self._remembered(
            "caves", design, lambda: planned_caves(stack, design, part_of(progress, 0.6, 1))
        )
        footprint = footprint_of(caves, register, worked, also)
        footprint = replace(footprint, columns=self._stamped(footprint.columns))
        return Cutting(footprint.columns, footprint.register, footprint)

    def regraded(
        self, like: DrawColumns, design: Design, tonnes: np.ndarray | None = None
    ) -> DrawColumns:
        """The layout, the elevations and the limits on height stay those that `like` had."""
        if like.undercut is None:
            raise InputError("The plan's drawpoints have no elevation in this block model.")
        if "layout" in (recorded := like.origin.design or {}):
            design = Design.from_dict(recorded | design.picked(_OF_THE_ROCK))
        return self._regraded(self._stack_under(like, design), like, design, tonnes)

    def realised(self, like: DrawColumns) -> Iterator[DrawColumns]:
        """Those drawpoints and tonnes with the grades of each realisation, mixed as they were."""
        design = recorded_design(like)
        for stack in realised_stacks(self.model, self._stack_under(like, design)):
            yield self._regraded(stack, like, design)

    def known_rock(self, columns: DrawColumns) -> KnownRock:
        """Over the drawpoints of these columns, which were cut from it."""
        design = recorded_design(columns)
        return rock_in_model(self._stack_under(columns, design), design, columns)

    def _stack_under(self, columns: DrawColumns, design: Design) -> Stack:
        assert columns.undercut is not None
        return self._stack(design.updated({"undercut": float(columns.undercut[0])}))

    def _regraded(
        self, stack: Stack, like: DrawColumns, design: Design, tonnes: np.ndarray | None = None
    ) -> DrawColumns:
        whole = whole_columns(stack, design, like)
        columns = regraded(like, whole, like.tonnes if tonnes is None else tonnes)
        columns = replace(columns, doubts=self.model.doubts)
        return self._stamped(columns.designed(design, self.own is not None), True)

    def left(self, columns: DrawColumns, drawn: np.ndarray) -> BlockModel:
        design = recorded_design(columns)
        return model_left(self.model, self._stack_under(columns, design), design, columns, drawn)


def model_of(columns: DrawColumns, deposit: Deposit | None) -> BlockDeposit | None:
    """The deposit, if it is the block model that these columns were cut from."""
    if not isinstance(deposit, BlockDeposit) or not columns.origin.design:
        return None
    return deposit if columns.origin.deposit == deposit.model.fingerprint else None


def recorded_design(columns: DrawColumns) -> Design:
    """Of columns that were cut from a block model."""
    if columns.origin.design is None or columns.undercut is None:
        raise InputError(
            "This plan was saved without its undercut, so its place in the block model is not "
            "known. Cut the footprint anew, and solve again."
        )
    return Design.from_dict(columns.origin.design)


@dataclass(frozen=True, eq=False)
class SliceDeposit(Deposit):
    """Its drawpoints are given, so a design decides only their heights."""

    file: SliceFile

    @property
    def rock(self) -> DrawColumns:
        return self.file.whole

    @property
    def keys(self) -> list[str]:
        return [f"{FOOTPRINT}.{key}" for key in ("min_height", "max_height", "max_height_step")]

    def suggest(self, given: Mapping[str, Any]) -> Heights:
        return suggest_heights(self.file, given)

    def cut(
        self,
        design: Heights,
        register: Register,
        worked: np.ndarray = NOWHERE,
        progress: OnProgress = quietly,
        also: np.ndarray = NOWHERE,
    ) -> Cutting:
        return Cutting(self._stamped(at_best_heights(self.file.whole, design)), register)

    def regraded(
        self, like: DrawColumns, design: Heights, tonnes: np.ndarray | None = None
    ) -> DrawColumns:
        if (
            not np.array_equal(like.ids, self.rock.ids)
            or (rows_at(self.rock.xy, like.xy) < 0).any()
        ):
            raise InputError("The plan is for other drawpoints than those of these slices.")
        assert self.rock.slices is not None
        columns = regraded(like, self.rock, like.tonnes if tonnes is None else tonnes)
        columns = columns.cut_from(self.rock.slices)
        return self._stamped(with_heights_design(columns, design), True)

    def left(self, columns: DrawColumns, drawn: np.ndarray) -> DrawColumns | None:
        return columns_left(self.rock, drawn)


def deposit_of(data: object, own: LayoutFile | None = None, **names: Any) -> Deposit | None:
    """None for data that says itself where its columns end."""
    if isinstance(data, BlockModel):
        return BlockDeposit(data, own, **names)
    if isinstance(data, SliceFile) and data.drawn is None:
        return SliceDeposit(data, **names)
    return None
