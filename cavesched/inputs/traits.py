"""Resource categories, recoveries and mined-out rock, from the columns that the user chose."""

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.common.metal_names import metal_named
from cavesched.common.safe_text import from_cell
from cavesched.inputs import telling_names
from cavesched.inputs.distinct import Distinct
from cavesched.inputs.failed_cells import has_failed
from cavesched.inputs.records import Records
from cavesched.mine.makeup import CODE, MAIN, UNCLASSIFIED, Traits
from cavesched.mine.reserves import plain_code
from cavesched.settings.reading import CATEGORY, MINED, RECOVERY, RECOVERY_OF

MOST_CATEGORIES = 20
_NO_DATA = (-1, -2, -9, -99, -999, -9999, -99999, 999, 999.9, 9999, 99999, 999999)
_WHOLE = 1.001  # a share may be rounded up to this


def read_traits(records: Records, grades: Mapping[str, np.ndarray], tonnes: np.ndarray) -> Traits:
    """`grades` are by metal, the main one first. Air needs no category and no recovery."""
    metals = list(grades)
    traits = _categories(records, tonnes) if CATEGORY in records.roles else Traits()
    recoveries: dict[str, np.ndarray] = {}
    for role in records.roles.recoveries:
        name = metals[0] if role == RECOVERY else _metal_of(records, role, metals)
        if (key := MAIN if name == metals[0] else name) in recoveries:
            raise InputError(f"Two columns are chosen as the recovery of {name}. Keep one of them.")
        recoveries[key] = _recovery(records, role, name, np.nan_to_num(grades[name]) * tonnes)
    return replace(traits, recoveries=recoveries)


def _entries(records: Records, role: str) -> Distinct:
    return Distinct.of(records, records.table.column(records.roles.columns[role]))


def _metal_of(records: Records, role: str, metals: list[str]) -> str:
    name = role.removeprefix(RECOVERY_OF)
    if found := [each for each in metals if metal_named(each) == metal_named(name)]:
        return found[0]
    raise InputError(
        f"'{records.roles.name(role)}' is chosen as the recovery of {name}, but no {name} grade is "
        f"read. Choose that grade's column too (--map grade_{name}=NAME), or leave this one out."
    )


def origins_of(entries: Distinct) -> list[str]:
    """What each entry of a category column says: a category, a code, or nothing."""
    found = ["" if np.isnan(each) else CODE + plain_code(each) for each in entries.figures.tolist()]
    for at, text in entries.words.items():
        found[at] = telling_names.category_named(text) or CODE + plain_code(from_cell(text))
    return found


def _categories(records: Records, tonnes: np.ndarray) -> Traits:
    entries, name = _entries(records, CATEGORY), records.roles.name(CATEGORY)
    failed = np.isin(range(len(entries)), [at for at, e in entries.words.items() if has_failed(e)])
    _refuse(entries, name, failed, "That is a failed formula. Correct it.")
    said = np.array(origins_of(entries)) if len(entries) <= 10 * MOST_CATEGORIES else None
    if said is None or len(set(said.tolist())) > MOST_CATEGORIES:
        raise records.refusal(
            f"Column '{name}' has {len(entries):,} different entries, but categories may have "
            f"{MOST_CATEGORIES} at most. Choose another column (--map {CATEGORY}=NAME, or none)."
        )
    is_rock = entries.summed(tonnes) > 0
    if (empty := (said == "") & is_rock).any():
        records.doubt(f"'{name}' is empty in {entries.rows(empty)}. That rock is unclassified.")
    said = np.where((said == "") | ~is_rock, UNCLASSIFIED, said)
    origins, number = np.unique(said, return_inverse=True)
    codes = {
        each.removeprefix(CODE): f"in {entries.rows(said == each, 3)}"
        for each in origins.tolist()
        if each.startswith(CODE)
    }
    return Traits(tuple(origins.tolist()), number.astype(np.int8)[entries.index], codes=codes)


def _recovery(records: Records, role: str, metal: str, held: np.ndarray) -> np.ndarray:
    """`held` is each record's tonnes × grade."""
    entries, name = _entries(records, role), records.roles.name(role)
    _refuse(entries, name, entries.is_text, "That is no number. Correct it, or empty the cell.")
    shares = _shares(records, entries, name, "recovery")
    if np.isnan(shares).all():
        raise records.refusal(
            f"Column '{name}' holds no recovery. Choose another (--map {role}=NAME, or none)."
        )
    held, metal = entries.summed(held), metal or "metal"
    if (missing := np.isnan(shares) & (held > 0)).any():
        records.doubt(
            f"'{name}' gives no recovery in {entries.rows(missing)}, which have "
            f"{entries.shown(missing)}. They hold {100 * held[missing].sum() / held.sum():.3g} % "
            f"of the {metal} in the whole file, mined or not, and get the recovery that is set "
            "with the prices and costs."
        )
    return shares[entries.index]


def without_mined(records: Records, tonnes: np.ndarray) -> np.ndarray:
    """What is left of each record's tonnes. The records remember it."""
    records.tonnes = tonnes
    if MINED not in records.roles:
        return tonnes
    entries, name = _entries(records, MINED), records.roles.name(MINED)
    flags = flags_of(entries)
    advice = "Write 1 or yes for mined-out rock, 0 or no for the rest, or the share that is mined."
    _refuse(entries, name, entries.is_text & np.isnan(flags), advice)
    figures = entries.figures[is_a_figure(entries)]
    if 1 < figures.max(initial=0) <= 10 and not (figures % 1).any():
        _refuse(entries, name, is_a_figure(entries) & (entries.figures > 1), advice)
    shares = np.where(entries.is_text, flags, _shares(records, entries, name, "mined part"))
    if (coded := np.isnan(shares) & ~np.isnan(entries.figures)).any():
        records.doubt(
            f"'{name}' has a code for no data, {entries.shown(coded)}, in {entries.rows(coded)}. "
            "That rock counts as not mined. If it is mined, write 1 there."
        )
    records.tonnes = left = tonnes * (1 - np.nan_to_num(shares)[entries.index])
    if not left.any():
        raise records.refusal(
            f"'{name}' marks all rock as mined out. Choose another (--map {MINED}=NAME, or none)."
        )
    records.assumptions.append(
        f"'{name}' takes out {mass(tonnes.sum() - left.sum())} of mined-out rock, from "
        f"{counted(int((left < tonnes).sum()), 'row')}."
    )
    return left


def flags_of(entries: Distinct) -> np.ndarray:
    """1 where a word says that rock is mined, 0 where one says that it is not, and else NaN."""
    flags = np.full(len(entries), np.nan)
    for at, text in entries.words.items():
        flags[at] = telling_names.mined_flag(text)
    return flags


def is_a_figure(entries: Distinct) -> np.ndarray:
    """The entries that are numbers, and no codes for missing data."""
    return (np.abs(entries.figures) < 1e15) & ~np.isin(entries.figures, _NO_DATA)


def _shares(records: Records, entries: Distinct, name: str, what: str) -> np.ndarray:
    """Each entry as a share, from a column of shares or of per cents. NaN is missing."""
    figures = np.where(is_a_figure(entries), entries.figures, np.nan)
    beyond = (figures < 0) | (figures > 100)
    _refuse(entries, name, beyond, f"A {what} lies between 0 and 100 %. Correct it.")
    small, large = (figures > 0) & (figures <= _WHOLE), figures > _WHOLE
    if not large.any():
        if telling_names.says_per_cent(name) and small.any():
            records.doubt(
                f"The header '{name}' says per cent, but no figure is above 1. They are taken as "
                "shares, as in cells that are formatted as percentages."
            )
        elif (small & (figures < 1)).any():
            records.assumptions.append(f"'{name}' is a share, from 0 to 1.")
        return np.minimum(figures, 1)
    records.assumptions.append(f"'{name}' is in per cent.")
    if small.any():
        # True per cents below 1 are the tail of many more below 10.
        if entries.counts[small].sum() > entries.counts[large & (figures <= 10)].sum():
            raise InputError(
                f"Column '{name}' mixes shares and per cents. It has {entries.shown(small)} in "
                f"{entries.rows(small)}, and {entries.shown(large)} in {entries.rows(large)}. "
                "Write all of them in one way; if a small one is a per cent, round it to 0."
            )
        records.warnings.append(
            f"'{name}' is 1 % or less in {entries.rows(small)}. If those are shares, multiply "
            "them by 100."
        )
    return figures / 100


def _refuse(entries: Distinct, name: str, mask: np.ndarray, advice: str) -> None:
    if mask.any():
        raise InputError(
            f"Column '{name}' has {entries.shown(mask)} in {entries.rows(mask)}. {advice}"
        )
