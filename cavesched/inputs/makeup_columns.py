"""The makeup of draw columns and slices: from a file's traits, or as cavesched wrote it."""

import re

import numpy as np

from cavesched.common.errors import InputError
from cavesched.inputs.grades import Grade
from cavesched.inputs.options import PART
from cavesched.inputs.records import Records
from cavesched.inputs.traits import read_traits
from cavesched.mine.makeup import (
    IN_PLACE,
    KINDS,
    MAIN,
    TONNES,
    Makeup,
    Part,
    has_categories,
    origins,
    tidied,
)
from cavesched.settings.reading import CATEGORY, PARTS_OF_ROCK

_HEADER = re.compile(f"{PART}(.+):({'|'.join(KINDS)})(?::(.+))?")
_LEAVE_OUT = f"leave the '{PART}' columns out (--map {PARTS_OF_ROCK}=none)"


def header_of(part: Part) -> str:
    return PART + ":".join(filter(None, part))


def read_makeup(
    records: Records, grades: list[Grade], tonnes: np.ndarray
) -> tuple[Makeup, dict[str, str]]:
    """That of each record, and the rows of each code. The main grade comes first."""
    metals = [each.metal for each in grades]
    written = _written(records, metals[1:], tonnes)
    if written and (CATEGORY in records.roles or records.roles.recoveries):
        raise InputError(
            "This file already has categories or recoveries, as cavesched writes them. To read "
            f"other ones, {_LEAVE_OUT}."
        )
    traits = read_traits(records, {each.metal: each.values for each in grades}, tonnes)
    return tidied(written or traits.makeup(metals[1:])), traits.codes


def _written(records: Records, further: list[str], tonnes: np.ndarray) -> Makeup:
    makeup: Makeup = {}
    for at, name in enumerate(records.table.names):
        found = _HEADER.fullmatch(name)
        if not found or PARTS_OF_ROCK in records.options.map:
            continue
        if (part := Part(found[1], found[2], found[3] or MAIN)).metal not in (MAIN, *further):
            continue
        makeup[part] = share = records.parsed(records.table.column(at))[0][records.rows]
        if (wrong := ~(share >= 0) | (share > 1.001) & (part.source != IN_PLACE)).any():
            raise InputError(
                f"Column '{name}' holds no share from 0 to 1 on {records.where(wrong)}. Correct "
                f"it, or {_LEAVE_OUT}."
            )
    if has_categories(makeup):
        whole = sum((makeup.get(Part(each, TONNES), 0) for each in origins(makeup)), 0 * tonnes)
        if (wrong := (np.abs(whole - 1) > 1e-3) & (tonnes > 0)).any():
            raise InputError(
                f"The categories' shares of the tonnes do not add up to 1 on "
                f"{records.where(wrong)}. Correct them, or {_LEAVE_OUT}."
            )
    if makeup:
        records.assumptions.append(
            f"The '{PART}' columns give categories or recoveries, as cavesched writes them "
            f"(--map {PARTS_OF_ROCK}=none leaves them out)."
        )
    return makeup
