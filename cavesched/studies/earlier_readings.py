"""Reading options under which an earlier release's project finds its files as that release did."""

from contextlib import suppress
from dataclasses import replace

from cavesched.common.errors import InputError
from cavesched.inputs.layout_file import UNDERCUT, read_drawpoints
from cavesched.inputs.roles import assign_roles
from cavesched.inputs.tabulating import header_names
from cavesched.mine.columns import SECTOR
from cavesched.mine.heights import Heights
from cavesched.settings.design import Design
from cavesched.settings.reading import NO_COLUMN, REALISATION
from cavesched.studies.choices import Ground, Source

# These versions chose a file's main metal by other rules.
_OTHER_MAIN_METAL = ("0.1.0", "0.2.0", "0.3.0", "0.4.0")
_TOOK_Z_FASTEST = "The cells are read with z running fastest, as OMF's documentation has it"


def as_first_read(
    ground: Ground, design: Design | Heights | None, made_with: str, doubts: tuple[str, ...]
) -> Ground:
    """For a project of format 1 or 2, whose draw columns were saved with these `doubts`."""
    source, layout = ground.source, ground.drawpoint_file
    if source is None or not isinstance(design, Design):
        return ground
    options: dict[str, object] = {"kind": "block_model"}  # it might now be taken for slices
    if made_with in _OTHER_MAIN_METAL and design.economics.metal:
        options |= {} if "grade" in source.options.map else {"metal": design.economics.metal}
    if any(each.startswith(_TOOK_Z_FASTEST) for each in doubts):
        options["cell_order"] = "z"
    with suppress(InputError):  # those releases left realisations side by side unread
        if assign_roles(header_names(source.data, source.options), {}, with_sets=True).sets:
            options["map"] = source.options.map | {REALISATION: NO_COLUMN}
    source = replace(source, options=source.options.updated(options))
    return replace(ground, source=source, drawpoint_file=layout and _as_then(layout))


def _as_then(layout: Source) -> Source:
    """Those releases took neither its elevation nor its sectors."""
    roles = [UNDERCUT]
    with suppress(InputError):
        own = read_drawpoints(layout.data)
        roles = [UNDERCUT] * (own.elevation is not None) + [SECTOR] * (SECTOR in own.labels)
    return replace(layout, options=layout.options.updated({"map": dict.fromkeys(roles, NO_COLUMN)}))
