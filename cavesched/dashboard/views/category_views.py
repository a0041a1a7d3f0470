"""What the data's resource categories are, and what its codes mean."""

from functools import partial

import numpy as np
import streamlit as st

from cavesched.common.measures import mass
from cavesched.dashboard.state import actions
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import bound
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.makeup import CATEGORIES, CODE, METAL, TONNES, has_categories, origins, share_of
from cavesched.mine.reserves import UNSET, code_doubts


def codes(work: Work) -> None:
    """Each category with its tonnes and grade, and for a code the choice of its meaning."""
    if work.reading is None or not has_categories((rock := work.reading.rock).makeup):
        return
    if work.deposit is None and work.choices.settled is None:
        return
    reserves, unit = work.basis.reserves or UNSET, work.reading.grade_unit
    with st.container(border=True, gap="xsmall"):
        st.subheader("Resource categories")
        with st.container(horizontal=True):
            for origin, (tonnes, metal) in work.remembered(
                "codes", rock, partial(_held, rock)
            ).items():
                with st.container(width=170, gap="xxsmall"):
                    if origin.startswith(CODE):
                        _meaning(
                            work, code := origin.removeprefix(CODE), reserves.assigned.get(code)
                        )
                    else:
                        st.markdown(display.plain(origin.title()))
                    st.caption(display.plain(f"{mass(tonnes)} at {metal / tonnes:.3f} {unit}"))
        if doubts := code_doubts(rock.makeup, rock.codes, reserves):
            display.warnings(doubts)
        st.caption(
            "Only Measured and Indicated metal is paid for, unless you count the rest under Prices "
            "and costs."
        )


def _meaning(work: Work, code: str, category: str | None) -> None:
    bound(
        partial(st.selectbox, index=None),
        f"code.{code}",
        category,
        partial(work.do, actions.assign_code, code),
        label=display.label(f"Code {code} means"),
        options=CATEGORIES,
        format_func=str.title,
        placeholder="Choose",
        help="Codes differ from mine to mine, so ask the model's author.",
    )


def _held(rock: BlockModel | DrawColumns) -> dict[str, tuple[float, float]]:
    """The tonnes of each origin that has any, and their tonnes × grade."""
    if isinstance(rock, BlockModel):
        traits, metal = rock.traits, np.nan_to_num(rock.grades[rock.metal]) * rock.tonnes
        assert traits.origin is not None
        sums = (np.bincount(traits.origin, e, len(traits.origins)) for e in (rock.tonnes, metal))
        held = dict(zip(traits.origins, zip(*sums, strict=True), strict=True))
    else:
        held = {
            name: (
                rock.tonnes @ share_of(rock, [name], TONNES),
                rock.tonnes @ (rock.grade * share_of(rock, [name], METAL)),
            )
            for name in origins(rock.makeup)
        }
    return {name: each for name, each in held.items() if each[0] > 0}
