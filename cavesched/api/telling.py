"""What is said about data as it is read and cut."""

from collections.abc import Callable

from cavesched.common.measures import counted, mass, money, rounded
from cavesched.footprint.build import Footprint
from cavesched.inputs.reading import Reading
from cavesched.inputs.slice_file import SliceFile
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import describe_terms

Tell = Callable[[str], None]


def silently(text: str) -> None:
    """Tell nobody."""


def description(reading: Reading) -> str:
    data, what = reading.data, "blocks"
    if isinstance(data, SliceFile):
        what = f"slices of {counted(len(data.whole), 'drawpoint')}"
    elif isinstance(data, DrawColumns):
        what = "draw columns" + (f" of {data.slices.count:,} slices" if data.slices else "")
    mapping = ", ".join(f"{role} = '{name}'" for role, name in reading.mapping.items())
    return "\n".join(
        [
            f"{len(data):,} {what}, {data.tonnes.sum():,.0f} t at {rounded(data.mean_grade, 4):,g} "
            f"{reading.grade_unit} {data.metal}".strip(),
            f"  Columns: {mapping}",
            *(f"  {each}" for each in reading.assumptions),
            *(f"Warning: {each}" for each in reading.warnings),
        ]
    )


def tell_of_footprint(
    footprint: Footprint, told: list[str], option: str, say: Tell, show: Tell
) -> None:
    """`told` are warnings already given, `option` changes its settings, `show` takes figures."""
    design, own = footprint.design, footprint.columns.origin.layout is not None
    layout, economics = design.layout, design.economics
    pattern = (
        f"{layout.pattern}, {layout.spacing_x:g} × {layout.spacing_y:g} m, turned "
        f"{layout.rotation:g}°"
    )
    mixing = (
        f"dilution entry at {100 * design.dilution_entry:g} %" if design.mixing else "no mixing"
    )
    say(
        f"{describe_terms(design, footprint.columns.makeup)} Opening costs "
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


def size_of_slices(columns: DrawColumns) -> str:
    size = f"{counted(len(columns), 'drawpoint')} with {mass(columns.tonnes.sum())}"
    return f"Up to their heights of draw, the slices give {size}."
