"""A table that a planner edits."""

from collections.abc import Callable
from typing import Any

import numpy as np
import pandas as pd
import streamlit as st

from cavesched.dashboard.widgets.binding import attempt


def kept_editor(
    name: str,
    signature: object,
    table: pd.DataFrame,
    store: Callable[[pd.DataFrame], object],
    **options: Any,
) -> pd.DataFrame:
    """A table that keeps its edits and its scroll position, while `signature` holds.

    `store` gets the edited table, and returns the signature that results. If it refuses the edit,
    the editor starts again from `table`.
    """
    state = st.session_state
    if state.get(f"{name}.signature") != signature or state.get(f"{name}.key") not in state:
        state[f"{name}.version"] = state.get(f"{name}.version", 0) + 1
        state[f"{name}.table"], state[f"{name}.signature"] = table, signature
    key = state[f"{name}.key"] = f"{name}.editor.{state[f'{name}.version']}"

    def take() -> None:
        edited, state[f"{name}.signature"] = state[f"{name}.table"].copy(), None
        for row, cells in state[key]["edited_rows"].items():
            for column, value in cells.items():
                if pd.api.types.is_numeric_dtype(edited[column]):
                    value = np.nan if value is None else float(value)
                edited.loc[edited.index[int(row)], column] = value
        edited = edited.drop(edited.index[state[key].get("deleted_rows", [])])
        if added := state[key].get("added_rows"):
            edited = pd.concat([edited, pd.DataFrame(added, columns=edited.columns, dtype=float)])
        state[f"{name}.signature"] = store(edited)

    return st.data_editor(
        state[f"{name}.table"], key=key, on_change=attempt(take), placeholder="", **options
    )
