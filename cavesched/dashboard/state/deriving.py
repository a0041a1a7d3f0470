"""The slow work that follows from a planner's choices: reading files and cutting the footprint."""

from collections.abc import Callable
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.common.memory import Memory
from cavesched.dashboard.state.case import Case
from cavesched.dashboard.state.preferences import begun, preferences_in, suggested
from cavesched.dashboard.state.sources import Read, read_file, read_in_force
from cavesched.dashboard.state.telling import Told
from cavesched.footprint.deposit import Cutting, Deposit
from cavesched.inputs.loading import check_placed
from cavesched.inputs.options import OnProgress, quietly
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.columns import DrawColumns
from cavesched.settings.footprint import Basis
from cavesched.settings.scenario import PARTS
from cavesched.studies.choices import Choices, Ground, Source
from cavesched.studies.refitting import carried, refitted
from cavesched.studies.site import Mine, held_back

# Whether anything has been solved for these columns' deposit, so that its limits are to stay.
IsSolved = Callable[[DrawColumns], bool]


def derive(
    choices: Choices,
    memory: Memory,
    progress: OnProgress = quietly,
    is_solved: IsSolved = lambda columns: False,
) -> Case:
    """In the case's own choices, an offered file that reads has its place."""
    case = Case(choices, memory, read_in_force(choices.ground, memory, progress))
    if choices.offered:
        case = _with_offer(case, choices.offered, progress)
    if (reading := case.reading) is None:
        return case
    ground = case.choices.ground
    try:
        key = reading, ground.drawpoint_file
        deposit = case.remembered("deposit", key, lambda: ground.deposit(reading))
        case = replace(case, deposit=deposit)
        return _with_columns(case, deposit, progress, is_solved) if deposit else case
    except InputError as error:
        return replace(case, footprint_faults=error.faults)


def _with_offer(case: Case, file: Source, progress: OnProgress) -> Case:
    """The same file read another way keeps the planner's settings, as do slices for its columns.

    A new file sets them aside.
    """
    old, memory = case.choices, case.remembered
    as_slices = old.offered_as_slices
    if not as_slices:
        offer = memory("offered", file, lambda: read_file(file, file.options, memory, progress))
        if offer.reading is None:
            return replace(case, refused=offer)
        data, has_columns = offer.reading.data, case.reading and case.reading.kind == "draw_columns"
        as_slices = bool(isinstance(data, SliceFile) and not data.has_positions and has_columns)
    same = old.ground.source is not None and old.ground.source.data is file.data
    if as_slices:
        ground = replace(old.ground, slice_file=file, mean_grades=False)
    else:
        ground = replace(old.ground, source=file) if same else Ground(file)
    trial = memory.copy()  # a refused file displaces nothing that is remembered
    if not as_slices:
        trial("source", file, lambda: offer)
    read = read_in_force(ground, trial, progress)
    assert read is not None
    try:
        if read.reading is None:
            raise InputError(read.faults)
        if isinstance(read.reading.data, SliceFile):
            check_placed(read.reading.data)
        before = preferences_in(old, case.reading) if case.reading else None
        if same or as_slices:
            kept = replace(old, ground=ground, offered=None, offered_as_slices=False)
            choices = begun(kept, read.reading, before)
        else:
            earlier = (
                before if before and (before.settings or before.drawpoint_file) else old.earlier
            )
            choices = begun(Choices(ground, earlier=earlier), read.reading, None)
    except InputError as error:
        table = read.table if as_slices else offer.table
        return replace(case, refused=Read(file, table, faults=error.faults))
    return Case(choices, trial, read)


def _with_columns(case: Case, deposit: Deposit, progress: OnProgress, is_solved: IsSolved) -> Case:
    choices, basis = case.choices, case.basis
    columns, register, footprint = _cut(case, deposit, basis, progress)
    case = replace(case, footprint=footprint)
    if settled := choices.settled:
        if settled.columns.origin.deposit:
            return case
        origin = replace(
            settled.columns.origin, deposit=columns.origin.deposit
        )  # of an old project
        known = replace(settled, columns=replace(settled.columns, origin=origin))
        return replace(case, choices=replace(choices, settled=known))
    choices, told = _carried(
        replace(choices, register=register), choices.ground.graded(columns), basis, is_solved
    )
    return replace(case, choices=choices, told=told)


def _cut(case: Case, deposit: Deposit, basis: Basis, progress: OnProgress) -> Cutting:
    choices, design = case.choices, deposit.design(basis)
    worked = choices.worked.tobytes()

    def cut() -> Cutting | list[str]:
        try:
            return deposit.cut(design, choices.register, choices.worked, progress)
        except InputError as error:
            return error.faults

    cutting = case.remembered("cutting", (deposit, design, worked, choices.register), cut)
    if not isinstance(cutting, Cutting):
        raise InputError(cutting)
    # The register that a cut leaves gives the same cut again.
    return case.remembered("cutting", (deposit, design, worked, cutting.register), lambda: cutting)


def _carried(
    choices: Choices, columns: DrawColumns, basis: Basis, is_solved: IsSolved
) -> tuple[Choices, Told]:
    """Settled on a new footprint. Suggestions follow it, until there is a result to compare."""
    terms, before = Basis.dotted(basis.to_dict()), choices.before
    if before is None:
        refit = refitted({k: choices.settings.get(k) for k in PARTS}, columns, choices.aside)
        own = {key: refit.changes[key] for key in PARTS if choices.settings.get(key) is not None}
        choices = replace(choices, aside=refit.aside)
        notes = refit.notes if own else []
        given = {**choices.settings, **own, **terms}
        return suggested(choices, refit.columns, given), Told(
            notes=tuple(notes), is_recut=bool(notes)
        )
    scenario = before.scenario.updated(basis.picked(Basis.model_fields))
    is_same = before.columns.ground_fingerprint == columns.ground_fingerprint
    same_grades = before.ground.mean_grades == choices.ground.mean_grades
    holds = same_grades and (is_same or is_solved(before.columns))
    if not holds and "sectors" not in choices.settings and scenario.sectors:
        # What was only suggested for them is not worth carrying.
        scenario = scenario.updated({"sectors": {name: {} for name in scenario.sectors}})
    refit = carried(scenario, before.columns, columns, choices.aside)
    scenario, choices = scenario.updated(refit.changes), replace(choices, aside=refit.aside)
    told = Told(notes=tuple(refit.notes), is_recut=not is_same)
    if holds:
        warnings = held_back(before.columns, Mine(refit.columns, scenario))
        told = replace(told, warnings=tuple(warnings), held=True)
        return choices.settle(refit.columns, scenario, choices.settings), told
    return suggested(choices, refit.columns, scenario.picked(choices.settings) | terms), told
