"""Columns without a role: list them all, and warn of those that would change the answer.

A header raises the suspicion, and the column's entries must bear it out.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

from cavesched.common.errors import InputError, Question
from cavesched.common.measures import counted
from cavesched.inputs import numbers, telling_names
from cavesched.inputs.names import folded, quoted, understand
from cavesched.inputs.options import UNIT_OF, map_option
from cavesched.inputs.records import Records
from cavesched.inputs.table import texts_of
from cavesched.inputs.telling_names import CATEGORY, MINED, REALISATION, RECOVERY
from cavesched.settings.reading import BY_PRODUCT, NO_COLUMN, ReadOptions

_MOST_LISTED = 60
_MOST_CATEGORIES = 20
_SAMPLE = 200_000  # rows, of a column of measurements
_NO = {"", "-", "no", "n", "nao", "false", "falso", "f", "unmined", "insitu", "in situ", "none"}
_POSITION = ("x", "y", "z", "height")


class Suspect(NamedTuple):
    """A column of this `name` that may have this `role`."""

    role: str
    name: str
    finding: str

    @property
    def warning(self) -> str:
        it = "the others" if self.role == REALISATION else "it"
        return f"{self.finding} To end this warning, leave {it} out (--map {self.role}=none)."


class _Entries(NamedTuple):
    """A column's distinct `cells`, each as a figure or NaN, and the rows that have it."""

    cells: pa.Array
    figures: np.ndarray
    counts: np.ndarray

    @property
    def words(self) -> dict[str, int]:
        """The entries that are no figures, with their rows."""
        at = np.flatnonzero(np.isnan(self.figures))[:1_000]
        return dict(zip(texts_of(self.cells.take(at)), self.counts[at].tolist(), strict=True))


def unused_names(records: Records) -> list[str]:
    roles = records.roles
    units = {UNIT_OF + metal for metal in roles.by_products}
    return [*(name for name in roles.spare.values() if name not in units), *records.table.unread]


def listed(names: list[str], labels: Collection[str] = ()) -> list[str]:
    """`labels` are those that are kept beside the draw columns."""
    idle, kept = ([name for name in names if (name in labels) == at] for at in (False, True))
    groups = {"Not used": idle, "Not used, unless sectors or group limits name them": kept}
    return [f"{lead}: {quoted(own, _MOST_LISTED)}." for lead, own in groups.items() if own]


def suspects(records: Records) -> list[Suspect]:
    """One for each role. A column that numbers stacked realisations stops the reading."""
    found: dict[str, Suspect] = {}
    for role, name, text in _suspicions(records):
        if text and role not in records.options.map and role not in records.roles:
            found.setdefault(role, Suspect(role, name, text))
    return list(found.values())


def _suspicions(records: Records) -> Iterator[tuple[str, str, str]]:
    for index, name in records.roles.spare.items():
        role, element = telling_names.likely_role(name), telling_names.contaminant(name)
        if not (role or element or telling_names.is_vague(name)):
            continue
        if understand(name).role in records.options.map:  # the user has left it out
            continue
        entries = _entries(records, index, sampled=bool(element) or role == RECOVERY)
        if element:
            yield BY_PRODUCT + element, name, _contaminant(name, element, entries)
        elif role == REALISATION:
            _refuse_stacked(name, len(entries.cells), records)
        elif role:
            yield role, name, _WARNINGS[role](name, entries, records)
        else:
            yield from _by_its_words(name, entries, records)
    for name in records.table.unread:
        if role := telling_names.likely_role(name):
            yield role, name, f"'{name}' may be a {_IS[role]}, but is not used: it is no number."
    if "grade" in records.roles:
        name = records.roles.name("grade")
        if others := telling_names.siblings(name, list(records.roles.spare.values())):
            yield REALISATION, others[0], _side_by_side(name, others)


def _entries(records: Records, index: int, sampled: bool = False) -> _Entries:
    rows = records.rows
    if sampled and len(rows) > _SAMPLE:
        rows = np.random.default_rng(0).choice(rows, _SAMPLE)
    found = pc.value_counts(records.table.spare_column(index).take(rows))
    cells, counts = found.field("values"), found.field("counts").to_numpy()
    mark = records.options.decimal or numbers.decimal_evidence(cells)[0] or "point"
    return _Entries(cells, numbers.parse(cells, mark)[0], counts)


def _by_its_words(name: str, entries: _Entries, records: Records) -> Iterator[tuple[str, str, str]]:
    roles = {word: telling_names.role_of_entry(word) for word in entries.words}
    if CATEGORY in roles.values():
        yield CATEGORY, name, _category(name, entries, records)
    rows = sum(count for word, count in entries.words.items() if roles[word] == MINED)
    if rows and "z" not in records.roles and folded(name) in telling_names.STATUS_NAMES:
        text = (
            f"'{name}' marks {counted(rows, 'row')} as mined out, but counts only with a history."
        )
        yield MINED, name, f"{text} Without one, that rock is drawn again."
    else:
        yield MINED, name, _mined_in(name, rows, records)


def _mined(name: str, entries: _Entries, records: Records) -> str:
    said = sum(count for word, count in entries.words.items() if folded(word) not in _NO)
    return _mined_in(name, said + int(entries.counts[entries.figures > 0].sum()), records)


def _mined_in(name: str, rows: int, records: Records) -> str:
    return (
        f"'{name}' may mark mined-out rock, in {rows:,} of {counted(len(records), 'row')}. It is "
        "not used, so that rock is drawn again. Take what is mined out of the file's tonnes or "
        "density."
    ) * bool(rows)


def _recovery(name: str, entries: _Entries, records: Records) -> str:
    known = (entries.figures > 0) & (entries.figures <= 100)
    beyond = entries.counts[(entries.figures > 100) & (entries.figures < 999)].sum()
    if "value" in records.roles or entries.counts[known].sum() <= beyond:
        return ""  # the file's values take in any recovery
    figures = entries.figures[known] * (100 if entries.figures[known].max() <= 1 else 1)
    if figures.min() == 100:  # a placeholder
        return ""
    mean = np.average(figures, weights=entries.counts[known])
    return (
        f"'{name}' may be a recovery, with a mean of {mean:.3g} %. It is not used, as each metal "
        "has one recovery for all rock. Check that recovery among the prices and costs."
    )


def _category(name: str, entries: _Entries, records: Records) -> str:
    if len(entries.cells) > _MOST_CATEGORIES:
        return ""
    codes = sorted(each for each in texts_of(entries.cells) if each not in ("", "nan"))
    certain = all(folded(each)[:4] in ("meas", "indi", "medi") for each in codes)
    return (
        f"'{name}' may be a resource category, with the entries {quoted(codes)}. It is not used, "
        "so Inferred and unclassified rock counts as ore. To leave its metal out, give it a grade "
        "of 0 in the file."
    ) * (not certain)


_WARNINGS = {MINED: _mined, RECOVERY: _recovery, CATEGORY: _category}
_IS = {
    MINED: "mined-out flag",
    RECOVERY: "recovery",
    CATEGORY: "resource category",
    REALISATION: "realisation's name",
}


def _contaminant(name: str, element: str, entries: _Entries) -> str:
    """A symbol may as well head a flag or a code, which has few entries and only whole numbers."""
    grades = entries.figures[entries.figures > 0]
    if len(grades) <= 3 and not (grades % 1).any() and not (grades > 9).any():
        return ""
    return (
        f"'{name}' may be the grade of a contaminant. It is not read, so it is neither reported "
        f"nor limited. To cap it, choose it as the {element} grade "
        f"({map_option(BY_PRODUCT + element, name)})."
    )


def _side_by_side(name: str, others: list[str]) -> str:
    return (
        f"The main grade, '{name}', may be one of {len(others) + 1} realisations, with "
        f"{quoted(others, 3)}. Only this one is used. Plan on their mean, as a column of its own."
    )


def _refuse_stacked(name: str, count: int, records: Records) -> None:
    if REALISATION in records.options.map:
        return
    keys = {role: records.values[role] for role in _POSITION if role in records.values}
    if "x" not in keys:
        keys["id"] = records.table.coded(records.roles.columns["id"], records.rows)[0]
    if count > 1 and len(pa.table(keys).group_by(list(keys)).aggregate([])) < 0.8 * len(records):
        raise stacked(f"'{name}' numbers {count:,} realisations of the same rock", records.options)


def stacked(finding: str, options: ReadOptions | None = None) -> InputError:
    """With `options`, the user may insist that the rows are parts of their blocks."""
    text = (
        f"{finding}, which would be added up. Export their mean, or one of them, with each "
        "position on one row."
    )
    if options is None:
        return InputError(text)
    return Question(
        f"{text} If they are parts of the same blocks, add them up (--map {REALISATION}=none).",
        {"They are parts: add them up": {"map": options.map | {REALISATION: NO_COLUMN}}},
    )
