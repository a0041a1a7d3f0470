"""Which column plays which role: as the user says, or as the headers do."""

from dataclasses import dataclass, field, replace

from cavesched.common.errors import InputError
from cavesched.inputs.names import (
    BENCHES,
    RARE_METALS,
    Header,
    folded,
    further_metal,
    hinted_metal,
    is_equivalent,
    stated_element,
    understand,
    words_of,
)
from cavesched.inputs.options import PART
from cavesched.inputs.realisations.side_by_side import Numbered, numbered_sets
from cavesched.inputs.table import Table
from cavesched.settings.reading import BY_PRODUCT, NO_COLUMN, OF_SLICES, REALISATION, RECOVERY_OF


@dataclass
class Roles:
    """`columns` gives each role's column. `doubts` says, by role, why it was left open.

    `faults` are mistakes in the user's own mapping. `indexed` is set where x, y and z count blocks.
    `by_elevation` says that the height's column holds elevations.

    `sets` may be realisations side by side, and one of them may be `chosen` by the user. The first
    column of each can stand for its metal. All columns of those that are `averaged` are in use.
    """

    names: list[str]
    columns: dict[str, int] = field(default_factory=dict)
    doubts: dict[str, str] = field(default_factory=dict)
    faults: list[str] = field(default_factory=list)
    by_elevation: bool = False
    sets: list[Numbered] = field(default_factory=list)
    chosen: Numbered | None = None
    averaged: list[Numbered] = field(default_factory=list)

    def __contains__(self, role: str) -> bool:
        return role in self.columns

    def name(self, role: str) -> str:
        return self.names[self.columns[role]]

    def header(self, role: str) -> Header:
        if role not in self:
            return Header()
        return own.header if (own := self.set_of(role)) else understand(self.name(role))

    def set_of(self, role: str) -> Numbered | None:
        return next((each for each in self.sets if self.columns[role] in each.columns), None)

    @property
    def spare(self) -> dict[int, str]:
        """The names of the columns without a role, by their positions."""
        taken = {*self.columns.values(), *(at for each in self.averaged for at in each.columns)}
        names = enumerate(self.names)
        return {at: name for at, name in names if at not in taken and not name.startswith(PART)}

    @property
    def indexed(self) -> bool:
        return all(self.header(axis).role == f"i{axis}" for axis in "xyz")

    @property
    def by_products(self) -> dict[str, str]:
        """The role of each further metal, by the metal's name."""
        roles = [role for role in self.columns if role.startswith(BY_PRODUCT)]
        return {role.removeprefix(BY_PRODUCT): role for role in roles if role != "grade_unit"}

    @property
    def recoveries(self) -> list[str]:
        """The roles of recovery that have a column."""
        return [role for role in self.columns if f"{role}_".startswith(RECOVERY_OF)]

    def absent(self, roles: tuple[str, ...]) -> list[str]:
        """A message for each of `roles` that has no column."""
        return [
            self.doubts.get(role, f"No column was recognised as {role}.{self._hint(role)}")
            + f" Choose the {role} column (--map {role}=NAME, or its position from 1)."
            for role in roles
            if role not in self
        ]

    def _hint(self, role: str) -> str:
        likely = [
            f"'{name}'"
            for name in self.spare.values()
            if (role == "grade" and hinted_metal(name))
            or (role == "z" and (BENCHES & {*words_of(name)} or understand(name).role == "iz"))
        ]
        return f" It may be {' or '.join(likely[:6])}." * bool(likely)


def assign_roles(
    names: list[str],
    given: dict[str, str],
    wanted_metal: str | None = None,
    with_sets: bool = False,
) -> Roles:
    """`with_sets`, numbered columns may be the realisations of a grade."""
    roles = Roles(names)
    given = {role: wanted for role, wanted in given.items() if not role.startswith(OF_SLICES)}
    if with_sets and given.get(REALISATION, "").lower() != NO_COLUMN:
        _find_sets(roles, given)
    for role, wanted in given.items():
        if (index := _position(roles, role, wanted)) is None:
            continue
        if twin := next((other for other, at in roles.columns.items() if at == index), None):
            roles.faults.append(
                f"'{names[index]}' is chosen as both {twin} and {role}. Change one."
            )
        roles.columns[role] = index
    headers = {
        i: understand(name) for i, name in enumerate(names) if i not in roles.columns.values()
    }
    _offer_sets(roles, headers)

    def choose(role: str, candidates: dict[int, int]) -> None:
        best = [index for index, rank in candidates.items() if rank == min(candidates.values())]
        if role in given or role in roles or not best:
            return
        if len(best) == 1:
            roles.columns[role] = best[0]
            del headers[best[0]]
        else:
            listed = ", ".join(f"'{names[index]}' (column {index + 1})" for index in best)
            roles.doubts[role] = f"Several columns could be {role}: {listed}."

    def ranks(role: str) -> dict[int, int]:
        return {index: each.rank for index, each in headers.items() if each.role == role}

    # Micromine names a block's size after its axis: _EAST goes with EAST.
    plain = {each.role for i, each in headers.items() if not names[i].startswith("_")}
    for index, each in headers.items():
        marks = len(names[index]) - len(names[index].lstrip("_"))
        if marks and each.role in ("x", "y", "z") and each.role in (*plain, *given):
            headers[index] = replace(each, role=f"d{each.role}", rank=marks)
    for role in dict.fromkeys(each.role for each in list(headers.values()) if each.role):
        if role not in ("grade", "depth", "ix", "iy", "iz"):
            choose(role, ranks(role))
    if not any(axis in roles.doubts or (axis in roles and axis not in given) for axis in "xy"):
        for axis in "xyz":
            choose(axis, ranks(f"i{axis}"))
    if "z" not in roles.doubts and not any(role in roles for role in ("top", "height", "slice")):
        choose("z", ranks("depth"))

    def grades() -> dict[int, int]:
        return {i: 2 * rank + (headers[i].unit is None) for i, rank in ranks("grade").items()}

    # A plain 'grade' comes first, and then copper, which is what most caves mine.
    order: dict[str | None, int] = {"": 0, "Cu": 1, wanted_metal: -1}
    order |= {metal: 3 for metal in RARE_METALS if metal != wanted_metal}
    first = min((order.get(headers[i].metal, 2) for i in grades()), default=0)
    rivals = {i: rank for i, rank in grades().items() if order.get(headers[i].metal, 2) == first}
    if len({headers[i].metal for i in rivals}) > 1:  # a unit is no reason to prefer a metal
        rivals = {i: rank // 2 for i, rank in rivals.items()}
    choose("grade", rivals)
    main = roles.header("grade").metal
    copper = [names[index] for index in headers if hinted_metal(names[index]) == "Cu"]
    if copper and "grade" not in given and main not in (None, "", "Cu", wanted_metal):
        roles.doubts["grade"] = f"The main grade could be '{roles.name('grade')}' or '{copper[0]}'."
        del roles.columns["grade"]
    for index, each in list(headers.items()):
        metal = each.metal
        if not metal and names[index].startswith(BY_PRODUCT) and "grade_unit" in roles:
            name = names[index].rpartition(" (")[0] if each.unit else names[index]
            choose(name, {index: 0})  # as cavesched writes them
        elif (
            metal and metal != main and "grade" in roles and not is_equivalent(roles.name("grade"))
        ):
            same = {i: rank for i, rank in grades().items() if headers[i].metal == metal}
            if len({headers[i].unit for i in same} - {None}) == len(same):
                same = {min(same): 0} if same else {}  # one grade in several units
            choose(BY_PRODUCT + metal, same)
    return roles


def _find_sets(roles: Roles, given: dict[str, str]) -> None:
    """The role of realisation leaves `given` if it names one of several columns side by side."""
    sets = numbered_sets(roles.names)
    if REALISATION in given:
        at = {role: _position(Roles(roles.names), role, each) for role, each in given.items()}
        # Headers such as Field1 and Field2 are numbered too, but hold other things than grades.
        others = {at[role] for role in at if role not in (REALISATION, "grade")}
        own = (each for each in sets if at[REALISATION] in each.columns)
        roles.chosen = next((each for each in own if others.isdisjoint(each.columns)), None)
        if roles.chosen is None:
            return
        del given[REALISATION]
    likely = (e for e in sets if e.is_likely and (e.header.role == "grade" or e.is_named))
    roles.sets = list(dict.fromkeys([*filter(None, [roles.chosen]), *likely]))


def _offer_sets(roles: Roles, headers: dict[int, Header]) -> None:
    """Each set's first column is a grade, unless the file also has an estimate of that metal."""
    for each in roles.sets:
        header = each.header
        if each == roles.chosen and header.role != "grade":
            header = Header("grade", metal="")
        metals = {other.metal for other in headers.values() if other.role == "grade"}
        is_estimated = header.metal in metals or (metals and not header.metal)
        if header.role == "grade" and each.columns[0] in headers and not is_estimated:
            headers[each.columns[0]] = header


def require_roles(
    table: Table, roles: Roles, needed: tuple[str, ...], used: tuple[str, ...], advice: str = ""
) -> None:
    """Refuse unless every `needed` role has a column, and forget the roles that are not `used`."""
    if roles.faults:
        raise InputError(roles.faults)
    if absent := roles.absent(needed):
        raise InputError([*absent, *filter(None, [advice]), table.listing])
    further = (BY_PRODUCT, RECOVERY_OF) if "grade" in used else ()
    roles.columns = {
        role: index
        for role, index in roles.columns.items()
        if role in used or role.startswith(further)
    }


def as_slices(roles: Roles, given: dict[str, str]) -> None:
    """In a slice file, every element or grade_METAL is a grade.

    A top is the height. Without either, an elevation stands for it.
    """
    if "top" in roles and "height" not in given:
        roles.columns["height"] = roles.columns.pop("top")
    elif "z" in roles and "height" not in (*given, *roles.columns, *roles.doubts):
        roles.columns["height"], roles.by_elevation = roles.columns.pop("z"), True
    main = roles.header("grade").metal
    for index, name in enumerate(roles.names):
        role = next((role for role, at in roles.columns.items() if at == index), None)
        if role and role not in given and role.removeprefix(BY_PRODUCT) in RARE_METALS:
            roles.columns[role] = roles.columns.pop(role)  # these keep the file's order
        _add_metal(roles, given, index, None if role else further_metal(name), main)


def add_elements(roles: Roles, given: dict[str, str]) -> None:
    """In any other file, an element whose header says that it is a grade, as a contaminant's."""
    main = roles.header("grade").metal
    for index, name in enumerate(roles.names):
        if index not in roles.columns.values():
            _add_metal(roles, given, index, stated_element(name), main)


def _add_metal(
    roles: Roles, given: dict[str, str], index: int, metal: str | None, main: str | None
) -> None:
    if metal and metal != main and BY_PRODUCT + metal not in (*given, *roles.columns):
        roles.columns[BY_PRODUCT + metal] = index


def _position(roles: Roles, role: str, wanted: str) -> int | None:
    names = roles.names
    found = [i for i, name in enumerate(names) if name == wanted]
    found = found or [i for i, name in enumerate(names) if folded(name) == folded(wanted)]
    if wanted.isascii() and wanted.isdigit() and len(wanted) < 9 and 1 <= int(wanted) <= len(names):
        return int(wanted) - 1
    if len(found) == 1:
        return found[0]
    if found:
        roles.faults.append(f"Several columns are named '{wanted}'. Give {role} by its position.")
    elif wanted.lower() != NO_COLUMN:
        listed = ", ".join(f"'{name}'" for name in names[:40])
        roles.faults.append(f"There is no column '{wanted}' for {role}. Choose one of: {listed}.")
    return None
