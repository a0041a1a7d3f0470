"""The undercut of a planner's own drawpoints: that of their file, unless the planner sets one."""

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.messages import Key, Message
from cavesched.inputs.layout_file import LayoutFile
from cavesched.mine.blocks import BlockModel
from cavesched.settings.design import Design

_SETTING = Key("undercut", "the undercut elevation (footprint.undercut)", model=Design)


def at_own_undercut(design: Design, own: LayoutFile | None) -> Design:
    if own is None or own.elevation is None or design.undercut is not None:
        return design
    middle = round(float(np.median(own.elevation)), 3)
    if not _all_near(own.elevation, middle, design):
        raise InputError(
            Message(
                f"The drawpoints lie {_place(own.elevation)}, but a cave has one undercut. Give "
                "the drawpoints of one level, or set ",
                _SETTING,
                " to plan all of them from there.",
            )
        )
    return design.updated({"undercut": middle})


def check_within(model: BlockModel, design: Design, own: LayoutFile | None) -> None:
    if own is None or own.elevation is None or design.undercut is not None:
        return
    z, half = model.centres[:, 2], model.sizes[:, 2] / 2
    bottom, top = (z - half).min(), (z + half).max()
    if not bottom - design.min_height < np.median(own.elevation) < top:
        raise InputError(
            Message(
                f"The drawpoints lie {_place(own.elevation)}, but the model spans {bottom:,.6g} to "
                f"{top:,.6g} m. Give both the same datum and unit, or set ",
                _SETTING,
                ".",
            )
        )


def remarks(design: Design, own: LayoutFile | None) -> tuple[list[str], list[str]]:
    """The warnings and the notes about the file, under a design that has its undercut."""
    if own is None:
        return [], []
    warnings, notes = list(own.warnings), list(own.notes)
    if own.elevation is not None and design.undercut is not None:
        lie = f"lie {_place(own.elevation)} in their file"
        if _all_near(own.elevation, design.undercut, design):
            notes.append(f"The undercut is at {design.undercut:,.6g} m, as the drawpoints {lie}.")
        else:
            warnings.append(
                f"The undercut is set to {design.undercut:,.6g} m, though the drawpoints {lie}."
            )
    return warnings, notes


def _all_near(elevation: np.ndarray, undercut: float, design: Design) -> bool:
    """Drives slope a little, so that they drain."""
    return bool(np.abs(elevation - undercut).max() <= design.slice_height / 2)


def _place(elevation: np.ndarray) -> str:
    low, high = (f"{each:,.6g}" for each in (elevation.min(), elevation.max()))
    return f"at {low} m" if low == high else f"between {low} and {high} m"
