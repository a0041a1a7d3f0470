"""Looking into a file, and writing results."""

import warnings
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Any

from cavesched.api.mines import deposit_behind, site_of
from cavesched.common.errors import InputError
from cavesched.footprint.build import Footprint
from cavesched.inputs.reading import file_bytes, read
from cavesched.mine.columns import DrawColumns
from cavesched.reports.csv_files import columns_csv, footprint_slices_csv, slices_csv
from cavesched.reports.folder import save_results
from cavesched.reports.rock_left import rock_left_csv, rock_left_with_flow
from cavesched.reports.swap import Swap, is_among, swap_in
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.reading import ReadOptions

if TYPE_CHECKING:
    from cavesched.api.evaluating import Evaluation
    from cavesched.api.flowing import Flow
    from cavesched.api.risking import Risk


def inspect(path: str | Path, **options: Any) -> dict[str, Any]:
    """What a file of data holds and what was assumed, as `cavesched inspect --json` gives it."""
    return read(file_bytes(path), ReadOptions.from_dict(options)).summary()


def write_results(
    schedule: "Schedule | Evaluation | Risk | Flow", folder: str | Path, reports: bool = True
) -> Path:
    """Write the folder of a schedule, an evaluation, a risk study or a replay.

    An earlier one there moves to `previous`. Returns where the results are. That is a new folder
    within `folder`, and a warning is given, if a file of the earlier result is locked.
    """
    if isinstance(schedule, Schedule):
        swaps = [save_results(schedule, Path(folder), reports)]
    else:
        swaps = _save_study(schedule, Path(folder), reports)
    for swap in swaps:
        if swap.obstacle:
            warnings.warn(swap.note, stacklevel=2)
    return swaps[0].folder


def _save_study(study: "Evaluation | Risk | Flow", folder: Path, reports: bool) -> list[Swap]:
    """They are imported here, as they import this module."""
    from cavesched.api.flowing import Flow
    from cavesched.api.risking import Risk
    from cavesched.reports.flow import files as of_flow
    from cavesched.reports.risk import files as of_risk

    if isinstance(study, Risk):
        return [of_risk.save(study.report, folder, reports)]
    if isinstance(study, Flow):
        return [of_flow.save(study.report, folder, reports)]
    return save_evaluation(study, folder, reports)


def save_evaluation(
    evaluation: "Evaluation",
    folder: Path,
    reports: bool = True,
    copies: dict[str, bytes] | None = None,
) -> list[Swap]:
    """Its own files, and then those of any solve of ours."""
    from cavesched.reports.evaluation import files

    both = evaluation.comparison
    files.prepare(folder, both.given.columns.files)
    swaps = [files.save(both, folder)]
    if both.ours:
        swaps.append(save_results(both.ours, folder / files.OPTIMISED, reports, copies))
    return swaps


def write_columns(columns: DrawColumns, path: str | Path, slices: str | Path | None = None) -> None:
    """Write draw columns at their mean grades, and with `slices` their grade by height there.

    The slices of a footprint also hold the rock above each column, and the rock before mixing.
    """
    site, footprint = site_of(columns), None
    if site and slices:
        design = site.deposit.design(site.basis)
        footprint = site.deposit.cut(design, site.register, columns.worked).footprint
    for swap in save_columns(columns, Path(path), Path(slices) if slices else None, footprint):
        if swap.obstacle:
            warnings.warn(swap.note, stacklevel=2)


def write_rock_left(schedule: "Schedule | Flow", path: str | Path) -> None:
    """Write the rock that a plan or its replay leaves, as a CSV file for a later lift or study.

    It is a block model if the columns were cut from one, and else slices or draw columns.
    """
    if (swap := save_rock_left(schedule, Path(path))).obstacle:
        warnings.warn(swap.note, stacklevel=2)


def save_rock_left(schedule: "Schedule | Flow", path: Path) -> Swap:
    if not isinstance(schedule, Schedule):
        check_outputs([*schedule.report.plan.columns.files], path, None)
        return save_file(path, rock_left_with_flow(schedule.report, schedule.deposit))
    if not schedule.found:
        raise InputError("There is no schedule, so all the rock is left. Solve first.")
    check_outputs([*schedule.columns.files], path, None)
    return save_file(path, rock_left_csv(schedule, deposit_behind(schedule.columns)))


def save_columns(
    columns: DrawColumns, path: Path, slices: Path | None, footprint: Footprint | None
) -> list[Swap]:
    check_outputs([*columns.files], path, slices)
    files = {path: columns_csv(columns.at_mean_grades())}
    if slices:
        if columns.slices is None:
            raise InputError("These draw columns have no slices to write. Leave that file out.")
        files[slices] = footprint_slices_csv(footprint) if footprint else slices_csv(columns, True)
    return [save_file(*each) for each in files.items()]


def check_outputs(inputs: list[Path], path: Path, slices: Path | None) -> None:
    for each, others in ((path, inputs), (slices, [*inputs, path])):
        if each and (is_among(each, others) or each.resolve() in [e.resolve() for e in others]):
            raise InputError(
                "An output would replace an input or the other output. Give it another name."
            )
        if each and each.is_dir():
            raise InputError(f"{each} is a folder. Name a file, such as {each / 'columns.csv'}.")


def save_file(path: Path, data: bytes) -> Swap:
    with suppress(OSError):
        if path.read_bytes() == data:
            return Swap(path.parent)
    return swap_in(path.parent, [(path.name, data)], [path.name])
