"""cavesched columns, and the footprint of a block model that is run."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path
from typing import Any

from cavesched.cli.files import description, parse_changes, read_file, say, slow_progress, tell_of
from cavesched.common.errors import InputError
from cavesched.common.measures import money
from cavesched.footprint.build import Footprint, build_footprint
from cavesched.footprint.design import suggest_design
from cavesched.footprint.stack import build_stack
from cavesched.inputs.layout_file import read_drawpoints
from cavesched.inputs.reading import Reading, file_bytes
from cavesched.mine.blocks import BlockModel
from cavesched.mine.money import describe_terms
from cavesched.reports.csv_files import columns_csv, footprint_slices_csv
from cavesched.reports.swap import swap_in


def build_columns(
    path: Path,
    out: Path,
    slices: Path | None,
    drawpoints: Path | None,
    changes: list[str],
    given: dict[str, Any],
) -> None:
    paths = [each.resolve() for each in (path, out, slices, drawpoints) if each]
    if len(set(paths)) < len(paths):
        raise InputError(
            "An output would replace an input or the other output. Give it another name."
        )
    settings = parse_changes(changes)
    reading = read_file(path, given | {"kind": "block_model"})
    say(description(reading))
    footprint = footprint_of(reading, settings, drawpoints)
    out = _save(out, columns_csv(footprint.columns.at_mean_grades()))
    if slices:
        slices = _save(slices, footprint_slices_csv(footprint))
    tell_of_footprint(footprint, reading.warnings, drawpoints is not None, "--set", print)
    if slices:
        print(
            f"Wrote {out} and {slices}. Give cavesched run the slices, alone or with the columns."
        )
    else:
        print(f"Wrote {out}, which has mean grades only. --slices also writes the grade by height.")


def footprint_of(reading: Reading, settings: dict[str, Any], drawpoints: Path | None) -> Footprint:
    assert isinstance(reading.data, BlockModel)
    design = suggest_design(reading.data, settings)
    own = read_drawpoints(file_bytes(drawpoints), reading.length_unit) if drawpoints else None
    stack = build_stack(reading.data, design, own, slow_progress())
    return build_footprint(stack, design, slow_progress())


def tell_of_footprint(
    footprint: Footprint, told: list[str], own: bool, option: str, show: Callable[[str], None]
) -> None:
    """`told` are warnings already given, `option` changes its settings, `show` takes figures."""
    design = footprint.design
    layout, economics = design.layout, design.economics
    pattern = (
        f"{layout.pattern}, {layout.spacing_x:g} × {layout.spacing_y:g} m, turned "
        f"{layout.rotation:g}°"
    )
    mixing = (
        f"dilution entry at {100 * design.dilution_entry:g} %" if design.mixing else "no mixing"
    )
    say(
        f"{describe_terms(economics)} Opening costs "
        f"{money(economics.opening_cost, economics.currency)} "
        f"for each drawpoint.\nLayout: {'your own' if own else pattern}; {design.slice_height:g} m "
        f"slices; {design.min_height:g} to {design.max_height:g} m of draw; {mixing}. "
        f"{option} changes any of these."
    )
    for title, text in footprint.figures().items():
        show(f"{title + ':':<26}{text}")
    for text in footprint.warnings:
        if text not in told:
            say(f"Warning: {text}")
    for each in footprint.unpriced:
        say(f"{'Warning' if each.is_large else 'Note'}: {each.describe(economics)}")
    for note in (*footprint.notes, footprint.ranking_note):
        say(f"Note: {note}")


def _save(path: Path, data: bytes) -> Path:
    """Returns where the file is."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'columns.csv'}.")
    with suppress(OSError):
        if path.read_bytes() == data:
            return path
    tell_of(swap := swap_in(path.parent, [(path.name, data)], [path.name]))
    return swap.folder / path.name
