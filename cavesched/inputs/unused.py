"""Columns without a role: list them all, and warn of those that would change the answer.

A header raises the suspicion, and the column's entries must bear it out.
"""

from collections.abc import Collection, Iterator
from typing import NamedTuple

import numpy as np
import pyarrow as pa

from cavesched.common.errors import Question
from cavesched.common.measures import counted, mass
from cavesched.inputs import telling_names
from cavesched.inputs.distinct import Distinct
from cavesched.inputs.names import folded, quoted, understand
from cavesched.inputs.options import UNIT_OF, map_option
from cavesched.inputs.realisations.side_by_side import numbered_sets
from cavesched.inputs.records import Records
from cavesched.inputs.roles import Roles
from cavesched.inputs.traits import MOST_CATEGORIES, flags_of, is_a_figure, origins_of
from cavesched.mine.makeup import CODE
from cavesched.mine.reserves import OF_A_RESERVE
from cavesched.settings.reading import (
    BY_PRODUCT,
    CATEGORY,
    MINED,
    NO_COLUMN,
    REALISATION,
    RECOVERY,
    RECOVERY_OF,
    ReadOptions,
)

_MOST_LISTED = 60
_POSITION = ("x", "y", "z", "height")


class Suspect(NamedTuple):
    """A column of this `name` that may have this `role`.

    One that can be read has the `effect` that this would have. If it `is_harmless`, that changes no
    value.
    """

    role: str
    name: str
    finding: str
    effect: str = ""
    is_harmless: bool = False

    @property
    def warning(self) -> str:
        if not self.effect:
            it = "the others" if self.role == REALISATION else "it"
            return f"{self.finding} To end this warning, leave {it} out (--map {self.role}=none)."
        it = "them" if self.role == REALISATION else "it"
        return (
            f"{self.finding} {self.effect} Read {it} ({map_option(self.role, self.name)}), or "
            f"leave {it} out (--map {self.role}=none)."
        )


def unused_names(records: Records) -> list[str]:
    roles = records.roles
    units = {UNIT_OF + metal for metal in roles.by_products}
    return [*(name for name in roles.spare.values() if name not in units), *records.table.unread]


def listed(names: list[str], labels: Collection[str] = ()) -> list[str]:
    """`labels` are those that are kept beside the draw columns."""
    idle, kept = ([name for name in names if (name in labels) == at] for at in (False, True))
    groups = {"Not used": idle, "Not used, unless sectors or group limits name them": kept}
    return [f"{lead}: {quoted(own, _MOST_LISTED)}." for lead, own in groups.items() if own]


def suspects(records: Records, metal: str) -> list[Suspect]:
    """One for each role, once the records are weighed. `metal` is the main one."""
    found: dict[str, Suspect] = {}
    settled = {*records.options.map, *records.roles.columns}
    for each in _suspicions(records, metal):
        if each.role not in settled:
            found.setdefault(each.role, each)
    return list(found.values())


def _suspicions(records: Records, metal: str) -> Iterator[Suspect]:
    for index, name in records.roles.spare.items():
        role, element = telling_names.likely_role(name), telling_names.contaminant(name)
        if role == REALISATION or not (role or element or telling_names.is_vague(name)):
            continue
        if {role, understand(name).role} & {*records.options.map} and role != RECOVERY:
            continue
        is_measured = bool(element) or role == RECOVERY
        entries = Distinct.of(records, records.table.spare_column(index), sampled=is_measured)
        if element:
            yield from _contaminant(name, element, entries)
        elif role == RECOVERY:
            yield from _recovery(name, entries, metal)
        elif role:
            yield from (_mined if role == MINED else _category)(name, entries)
        else:
            yield from _by_its_words(name, entries)
    for name in records.table.unread:
        if role := telling_names.likely_role(name):
            finding = f"'{name}' may be a {_IS[role]}, but is not used: it is no number."
            yield Suspect(role, name, finding)
    if "grade" in records.roles:
        yield from _side_by_side(records.roles, metal)


def _by_its_words(name: str, entries: Distinct) -> Iterator[Suspect]:
    words, records = entries.words, entries.records
    if any(map(telling_names.category_named, words.values())):
        yield from _category(name, entries)
    if not (mined := [at for at, text in words.items() if telling_names.is_mined_out(text)]):
        return
    if "z" not in records.roles and folded(name) in telling_names.STATUS_NAMES:
        rows = counted(int(entries.counts[mined].sum()), "row")
        finding = (
            f"'{name}' marks {rows} as mined out, but counts only with a history. Without one, "
            "that rock is drawn again."
        )
        yield Suspect(MINED, name, finding, "Reading it as a mined-out flag would leave them out.")
    else:
        yield _mined_out(name, entries, np.isin(range(len(entries)), mined).astype(float))


def _mined(name: str, entries: Distinct) -> Iterator[Suspect]:
    figures = np.where(is_a_figure(entries), entries.figures, 0).clip(0)
    figures = figures / 100 if 10 < figures.max() <= 100 else figures.clip(max=1)
    shares = np.where(entries.is_text, np.nan_to_num(flags_of(entries), nan=1), figures)
    if shares.any():
        yield _mined_out(name, entries, shares)


def _mined_out(name: str, entries: Distinct, shares: np.ndarray) -> Suspect:
    rows, tonnes = entries.counts[shares > 0].sum(), entries.summed(entries.records.tonnes)
    return Suspect(
        MINED,
        name,
        f"'{name}' may mark mined-out rock, in {rows:,} of {counted(len(entries.index), 'row')}. "
        "It is not used, so that rock is drawn again.",
        f"Reading it would take out {mass(tonnes @ shares)}, or "
        f"{100 * (tonnes @ shares) / tonnes.sum():.3g} % of the tonnes.",
    )


def _recovery(name: str, entries: Distinct, main: str) -> Iterator[Suspect]:
    records, metal = entries.records, telling_names.recovered_metal(name) or main
    role = RECOVERY if metal == main else RECOVERY_OF + metal
    known = (entries.figures > 0) & (entries.figures <= 100)
    beyond = entries.counts[(entries.figures > 100) & is_a_figure(entries)].sum()
    if "value" in records.roles or entries.counts[known].sum() <= beyond:
        return  # the file's values take in any recovery
    if records.options.map.get(RECOVERY) == NO_COLUMN or RECOVERY_OF + metal in records.roles:
        return
    figures = entries.figures[known] * (100 if entries.figures[known].max() <= 1 else 1)
    if figures.min() == 100 or (metal != main and metal not in records.roles.by_products):
        return  # a placeholder, or of a metal that is not read
    mean = np.average(figures, weights=entries.summed(records.tonnes)[known] + 1e-9)
    yield Suspect(
        role,
        name,
        f"'{name}' may be a recovery, with a mean of {mean:.3g} %. It is not used, so all "
        f"{metal or 'metal'} has the one recovery that is set with the prices and costs.",
        "Reading it would give each row its own.",
    )


def _category(name: str, entries: Distinct) -> Iterator[Suspect]:
    if len(entries) > MOST_CATEGORIES or not any(said := origins_of(entries)):
        return
    tonnes = entries.summed(entries.records.tonnes)
    shares = {e: 100 * tonnes[np.equal(said, e)].sum() / tonnes.sum() for e in sorted(set(said))}
    names = {each: each if each.startswith(CODE) else each.title() or "empty" for each in shares}
    listed = ", ".join(f"{share:.0f} % {names[each]}" for each, share in shares.items())
    is_harmless = set(said) <= set(OF_A_RESERVE)
    counts = ", so any Inferred and unclassified rock counts as ore" * (not is_harmless)
    unpaid = "leave that metal unpaid, and " * (not is_harmless)
    yield Suspect(
        CATEGORY,
        name,
        f"'{name}' may be a resource category. It is not used{counts}.",
        f"Reading it would {unpaid}give a reserve statement. By tonnes, it has {listed}.",
        is_harmless,
    )


_IS = {
    MINED: "mined-out flag",
    RECOVERY: "recovery",
    CATEGORY: "resource category",
    REALISATION: "realisation's name",
}


def _contaminant(name: str, element: str, entries: Distinct) -> Iterator[Suspect]:
    """A symbol may as well head a flag or a code, which has few entries and only whole numbers."""
    grades = entries.figures[entries.figures > 0]
    if len(grades) > 3 or (grades % 1).any() or (grades > 9).any():
        yield Suspect(
            BY_PRODUCT + element,
            name,
            f"'{name}' may be the grade of a contaminant, and is not used.",
            "Reading it would report its head grade, and let you cap it or charge a penalty.",
        )


def _side_by_side(roles: Roles, metal: str) -> Iterator[Suspect]:
    """Only a block model has sets that can be read."""
    name = roles.name("grade")
    for each in numbered_sets(roles.names):
        effect = "Reading them would plan on their mean." * bool(roles.sets)
        span, first = each.span(roles.names), roles.names[each.columns[0]]
        if each in roles.averaged:
            continue
        if roles.columns["grade"] in each.columns:
            finding = (
                f"The main grade, '{name}', may be one of {len(each.columns)} realisations, "
                f"{span}. Only this one is used."
            )
            advice = " Plan on their mean, as a column of its own." * (not effect)
            yield Suspect(REALISATION, first, finding + advice, effect)
        elif each in roles.sets and each.header.metal in (metal, ""):
            yield Suspect(REALISATION, first, f"{span} are not used.", effect, is_harmless=True)


def refuse_stacked(records: Records) -> None:
    """A column that numbers stacked realisations stops the reading."""
    if REALISATION in records.options.map:
        return
    for index, name in records.roles.spare.items():
        if telling_names.likely_role(name) != REALISATION:
            continue
        count = len(Distinct.of(records, records.table.spare_column(index)))
        keys = {role: records.values[role] for role in _POSITION if role in records.values}
        if "x" not in keys:
            keys["id"] = records.table.coded(records.roles.columns["id"], records.rows)[0]
        places = len(pa.table(keys).group_by(list(keys)).aggregate([]))
        if count > 1 and places < 0.8 * len(records):
            finding = f"'{name}' numbers {count:,} realisations of the same rock"
            raise stacked(finding, records.options, name if "z" in records.roles else None)


def stacked(finding: str, options: ReadOptions, name: str | None = "") -> Question:
    """`name` is that of the column that numbers them, if known. It is None without blocks."""
    answers = {"They are parts: add them up": {"map": options.map | {REALISATION: NO_COLUMN}}}
    advice = "Export their mean, or one of them, with each position on one row."
    if name:
        advice = (
            f"Read them as realisations, to plan on their mean ({map_option(REALISATION, name)})."
        )
        answers = {
            "Read them as realisations": {"map": options.map | {REALISATION: name}}
        } | answers
    elif name is not None:
        advice = (
            f"Choose the column that numbers them (--map {REALISATION}=NAME), or remove the copies."
        )
    return Question(
        f"{finding}, which would be added up. {advice} If they are parts of the same blocks, add "
        f"them up (--map {REALISATION}=none).",
        answers,
    )
