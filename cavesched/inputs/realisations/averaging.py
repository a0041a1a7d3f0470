"""A block model's realisations and their mean, on which the plan rests."""

from typing import NamedTuple

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import as_subject, counted
from cavesched.inputs.grades import Grade, is_missing, no_data_codes
from cavesched.inputs.names import further_metal, hinted_metal, quoted, understand
from cavesched.inputs.realisations.side_by_side import Numbered
from cavesched.inputs.realisations.stacked import check_size
from cavesched.inputs.records import Records
from cavesched.inputs.table import Folded
from cavesched.mine.makeup import as_share
from cavesched.mine.realisations import Realisations
from cavesched.settings.reading import REALISATION

_FAR, _TOO_FAR = 0.05, 0.25  # from the estimate's mean: a warning, and no use unless asked for
_UNLIKE = 0.3  # a correlation with the estimate, block by block, below this
_OUTLYING = 2.0  # a realisation with so many times more or less metal than the middle one
_SAME_BLOCKS = "Export every realisation on the same blocks"


class Simulated(NamedTuple):
    """`factors` are by the column of their grade, for each realisation and each of the `rows`."""

    names: tuple[str, ...]
    rows: np.ndarray
    factors: dict[int, np.ndarray]

    def of(self, records: Records, grades: list[Grade], tonnes: np.ndarray) -> Realisations | None:
        """For the records that are left, which have these grades and tonnes."""
        if not self.factors:
            return None
        kept = (
            slice(None) if len(records) == len(self.rows) else self.rows.searchsorted(records.rows)
        )
        factors = {}
        for grade in grades:
            if (own := self.factors.get(records.roles.columns[grade.role])) is not None:
                factors[grade.metal] = own[:, kept]
                metal = factors[grade.metal] @ (tonnes * np.nan_to_num(grade.values).clip(0))
                _doubt_outliers(records, grade, self.names, metal)
        return Realisations(self.names, factors)


def averaged(records: Records) -> Simulated:
    """Give the records the mean of any realisations, in place of their own figures."""
    if records.table.folded:
        return _of_stacked(records, records.table.folded)
    found, roles = Simulated((), records.rows, {}), records.roles
    for role in ("grade", *roles.by_products.values()):
        if (own := _set_for(records, role)) is None:
            continue
        check_size(len(own.columns), len(own.columns) * len(records) * (len(found.factors) + 1))
        names = tuple(map(str, own.numbers))
        if (factors := _of_a_set(records, role, own)) is None:
            continue
        if found.factors and names != found.names:
            records.doubt(
                f"{own.span(roles.names)} are not numbered like the other realisations, so only "
                "their mean is used. Number every metal's realisations alike."
            )
        else:
            found = found._replace(
                names=names, factors=found.factors | {roles.columns[role]: factors}
            )
    return found


def _set_for(records: Records, role: str) -> Numbered | None:
    """A grade whose column the user has named stays as it is, unless a set is named too."""
    roles = records.roles
    metal = role.partition("_")[2] or roles.header(role).metal or ""
    if role in records.options.map and not roles.chosen:
        return None
    if own := roles.set_of(role):
        return own
    for each in roles.sets:
        its = each.header.metal or further_metal(each.stem) or ""
        is_enough = each.is_named or each == roles.chosen or len(each.columns) > 2
        is_a_grade = each.header.role == "grade" or its or each == roles.chosen
        if is_enough and is_a_grade and (its == metal or (role == "grade" and not its)):
            return each
    return None


def _of_a_set(records: Records, role: str, own: Numbered) -> np.ndarray | None:
    """Their factors. None if they cannot be realisations of the estimate that has this role."""
    roles, table = records.roles, records.table
    grades, span = np.empty((len(own.columns), len(records))), own.span(table.names)
    for number, column in enumerate(own.columns):
        grades[number] = records.parsed(table.column(column))[0][records.rows]
    _blank_missing(grades)
    is_estimated = roles.columns[role] not in own.columns
    estimate = records.values[role] if is_estimated else np.full(len(records), np.nan)
    names = [f"'{table.names[column]}'" for column in own.columns]
    gaps, mean = _gaps(records, grades, names), grades.mean(axis=0)
    against, is_unfit = _against(records, roles.name(role), estimate, mean)
    if is_estimated and (gaps or is_unfit) and own != roles.chosen:
        why = gaps or f"Their mean {against}."
        records.doubt(f"{span} may be realisations, but are not used. {why}")
        return None
    if gaps:
        raise InputError(f"{span} are taken for realisations. {gaps}")
    if against:
        records.doubt(f"The mean of {span} {against}. The plan rests on that mean. Check both.")
    instead = f", and not on '{roles.name(role)}'" * is_estimated
    records.assumptions.append(
        f"{span} are {len(grades)} realisations. The plan rests on their mean{instead} (--map "
        f"{REALISATION}=none leaves them out)."
    )
    if is_estimated and (unsimulated := np.isnan(mean) & (estimate > 0)).any():
        records.assumptions.append(
            f"{as_subject(int(unsimulated.sum()), 'block', 'are')} in no realisation. "
            f"Such a block keeps its '{roles.name(role)}' in all."
        )
    records.values[role] = np.where(np.isnan(mean), estimate, mean)
    roles.averaged.append(own)
    return _as_factors(grades, mean)


def _of_stacked(records: Records, folded: Folded) -> Simulated:
    roles, rows, names = records.roles, records.rows, folded.names
    _check_blocks(records, folded.counts[:, rows], names)
    if len(names) == 1:
        return Simulated((), rows, {})
    records.assumptions.append(
        f"The file holds {len(names):,} realisations of {counted(len(rows), 'block')}. The plan "
        "rests on their mean."
    )
    weights = _mean_weight(records, folded)
    factors = {}
    for role in ("grade", *roles.by_products.values()):
        grades = _of_records(folded.figures.pop(roles.columns[role]), rows)
        _blank_missing(grades)
        if gaps := _gaps(records, grades, [f"realisation {name}" for name in names]):
            raise InputError(f"In column '{roles.name(role)}': {gaps}")
        if not _varies(grades):
            continue
        grades *= weights
        records.values[role] = mean = grades.mean(axis=0)
        factors[roles.columns[role]] = _as_factors(grades, mean)
        _doubt_estimate(records, role)
    if not factors:
        records.doubt(
            f"'{roles.name('grade')}' is the same in all realisations. If another column holds the "
            "simulated grade, choose it (--map grade=NAME)."
        )
    if differing := [records.table.names[column] for column in folded.differing]:
        records.doubt(
            f"Only grades and tonnes may differ between realisations. For {quoted(differing)}, "
            "each block's first row counts in all. Export one value for each block."
        )
    return Simulated(names, rows, factors)


def _of_records(figures: np.ndarray, rows: np.ndarray) -> np.ndarray:
    return figures if figures.shape[1] == len(rows) else figures[:, rows]


def _varies(figures: np.ndarray) -> bool:
    return bool((np.fmax.reduce(figures) > np.fmin.reduce(figures)).any())


def _mean_weight(records: Records, folded: Folded) -> np.ndarray | float:
    """Each block gets its mean tonnes. Returns what keeps each realisation's metal in those."""
    weights: np.ndarray | float = 1.0
    for role in (each for each in ("density", "tonnes") if each in records.roles):
        own = _of_records(folded.figures.pop(records.roles.columns[role]), records.rows)
        own[(own < 0) | (own > 1e15)] = np.nan
        if _varies(own):
            records.values[role] = mean = own.mean(axis=0)
            weights = _as_factors(own, mean)
            records.assumptions.append(
                f"'{records.roles.name(role)}' differs between realisations. Each block has its "
                "mean in all of them, with the metal that each gives it."
            )
    return weights


def _check_blocks(records: Records, counts: np.ndarray, names: tuple[str, ...]) -> None:
    for wrong, verb, advice in (
        (counts == 0, "lacks", _SAME_BLOCKS),
        (counts > 1, "repeats", "Give each block one row in each realisation"),
    ):
        if len(faulty := np.flatnonzero(wrong.any(axis=1))):
            first = wrong[faulty[0]]
            others = f" So do {counted(len(faulty) - 1, 'other')}." * (len(faulty) > 1)
            raise InputError(
                f"Realisation {names[faulty[0]]} {verb} {first.sum():,} of the "
                f"{counted(len(first), 'block')}, such as that on "
                f"{records.where(np.arange(len(first)) == first.argmax())}.{others} {advice}."
            )


def _blank_missing(grades: np.ndarray) -> None:
    for each in grades:
        each[is_missing(each)] = np.nan


def _gaps(records: Records, grades: np.ndarray, names: list[str]) -> str:
    """What to say of blocks that have a grade in some realisations only."""
    missing = np.isnan(grades)
    missing &= ~missing.all(axis=0)
    if not len(faulty := np.flatnonzero(missing.any(axis=1))):
        return ""
    first, others = missing[faulty[0]], len(faulty) - 1
    return (
        f"There is no grade in {names[faulty[0]]} for {counted(int(first.sum()), 'block')} that "
        f"other realisations have: {records.where(first)}."
        f"{f' The same holds for {others:,} more.' * bool(others)} {_SAME_BLOCKS}, as grades and "
        "not as normal scores."
    )


def _as_factors(figures: np.ndarray, mean: np.ndarray) -> np.ndarray:
    """In place. They are 1 where the mean is 0 or missing."""
    np.divide(figures, mean, out=figures, where=mean > 0)
    figures[:, ~(mean > 0)] = 1
    return figures


def _against(
    records: Records, name: str, estimate: np.ndarray, mean: np.ndarray
) -> tuple[str, bool]:
    """How a mean differs from an estimate, if it does, and whether they are of other things."""
    both = (estimate >= 0) & (estimate < 1e6) & ~no_data_codes(estimate) & (mean >= 0)
    if not (both.any() and estimate[both].any()):
        return "", False
    weights = np.nan_to_num(records.values.get("tonnes", np.ones(len(mean)))[both]).clip(0) + 1e-9
    own, its = (np.average(each[both], weights=weights) for each in (mean, estimate))
    if (apart := abs(own / its - 1)) > _FAR:
        side = "above" if own > its else "below"
        text = f"is {own:.4g}, which is {100 * apart:.0f} % {side} the {its:.4g} of '{name}'"
        return text, bool(apart > _TOO_FAR)
    is_even = min(np.ptp(mean[both]), np.ptp(estimate[both])) < 1e-9 * its
    if not is_even and (alike := np.corrcoef(mean[both], estimate[both])[0, 1]) < _UNLIKE:
        return f"does not follow '{name}' from block to block (correlation {alike:.2f})", True
    return "", False


def _doubt_estimate(records: Records, role: str) -> None:
    """Stacked rows may repeat the model's own grade in a spare column."""
    roles = records.roles
    metal = roles.header(role).metal or hinted_metal(roles.name(role))
    for column, name in roles.spare.items():
        if understand(name).role == "grade" and understand(name).metal == metal:
            estimate = records.parsed(records.table.spare_column(column))[0][records.rows]
            if against := _against(records, name, estimate, records.values[role])[0]:
                records.doubt(
                    f"The mean of '{roles.name(role)}' {against}. The plan rests on that mean. "
                    "Check both."
                )


def _doubt_outliers(
    records: Records, grade: Grade, names: tuple[str, ...], metal: np.ndarray
) -> None:
    times = as_share(metal, np.median(metal))
    if len(odd := np.flatnonzero((times > _OUTLYING) | (times < 1 / _OUTLYING))) and metal.any():
        records.doubt(
            f"Realisation {names[odd[0]]} holds {times[odd[0]]:.3g} times the "
            f"{grade.metal or 'metal'} of the middle one. Check that all are of the same grade, "
            "in the same unit."
        )
