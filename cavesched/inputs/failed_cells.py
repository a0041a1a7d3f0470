"""What a spreadsheet leaves where a formula fails, in any language, or a cell is too narrow."""

import re

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc

NO_SAVED_VALUE = "#NO_VALUE!"  # stands for a formula that was never calculated
_FAILED = re.compile(r"#[¡¿]?[^\Wa-z]+(?:/0)?[!?]|#N/?[ADV]|#NAME|#GETTING_DATA|#{4,}|Err:\d+")


def has_failed(cell: str) -> bool:
    return bool(_FAILED.fullmatch(cell))


def failed_among(cells: pa.Array) -> np.ndarray:
    if not pa.types.is_large_string(cells.type):
        return np.zeros(len(cells), bool)
    marked = cells.filter(pc.or_(pc.starts_with(cells, "#"), pc.starts_with(cells, "Err:")))
    failed = [each for each in pc.unique(marked).to_pylist() if has_failed(each)]
    return pc.is_in(cells, pa.array(failed, cells.type)).to_numpy(zero_copy_only=False)


def what_to_do(cell: str) -> str:
    """For a cell that has failed."""
    if cell == NO_SAVED_VALUE:
        return "the formula has no saved value. Open the workbook in Excel, and save it again."
    return f"'{cell[:40]}' is a failed formula. Correct it."
