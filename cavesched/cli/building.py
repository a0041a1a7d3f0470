"""cavesched columns."""

from contextlib import suppress
from pathlib import Path
from typing import Any

from cavesched.cli.files import description, parse_changes, read_file, say, slow_progress, tell_of
from cavesched.common.errors import InputError
from cavesched.common.measures import money
from cavesched.footprint.build import MEAN_GRADE, build_footprint
from cavesched.footprint.design import suggest_design
from cavesched.footprint.stack import build_stack
from cavesched.inputs.reading import file_bytes, read_drawpoints
from cavesched.mine.blocks import BlockModel
from cavesched.mine.money import describe_terms
from cavesched.reports.csv_files import columns_csv, slices_csv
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
    assert isinstance(reading.data, BlockModel)
    design = suggest_design(reading.data, settings)
    own = read_drawpoints(file_bytes(drawpoints), reading.length_unit) if drawpoints else None
    stack = build_stack(reading.data, design, own, slow_progress())
    footprint = build_footprint(stack, design, slow_progress())
    out = _save(out, columns_csv(footprint.columns))
    if slices:
        _save(slices, slices_csv(footprint))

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
        "--set changes any of these."
    )
    for title, text in footprint.figures().items():
        print(f"{title + ':':<26}{text}")
    for note in footprint.notes:
        say(f"Note: {note}")
    print(f"Wrote {out}. {MEAN_GRADE}")


def _save(path: Path, data: bytes) -> Path:
    """Returns where the file is."""
    if path.is_dir():
        raise InputError(f"{path} is a folder. Name a file, such as {path / 'columns.csv'}.")
    with suppress(OSError):
        if path.read_bytes() == data:
            return path
    tell_of(swap := swap_in(path.parent, [(path.name, data)], [path.name]))
    return swap.folder / path.name
