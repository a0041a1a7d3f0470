"""Controls for prices, recoveries and costs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from cavesched.common.measures import usual_unit
from cavesched.dashboard.widgets.controls import Controls, bound
from cavesched.dashboard.widgets.display import plain
from cavesched.mine.columns import DrawColumns
from cavesched.mine.money import typical_terms


def _metal(controls: Controls, prefix: str) -> None:
    left, right = st.columns(2)
    with left:
        controls.number(f"{prefix}price", 0.1)
        controls.number(f"{prefix}selling_cost", 0.1)
    with right:
        controls.choice(f"{prefix}price_unit")
        controls.number(f"{prefix}recovery")
    if not prefix:  # the main grade's unit is set once, on the Data page
        controls.choice("grade_unit")


def further_metals(columns: DrawColumns) -> dict[str, str | None]:
    return {name: columns.by_product_units.get(name) for name in columns.by_products}


def value_source(controls: Controls) -> None:
    controls.choice(
        "economics.value_from", {"file": "The file", "prices": "Prices and costs"}, True
    )


def prices(controls: Controls, available: Mapping[str, str | None]) -> None:
    """`available` holds the further metals in the data, with their units where known."""
    economics = controls.economics
    assert economics is not None
    controls.number("economics.mining_cost", 0.5)
    controls.number("economics.processing_cost", 0.5)
    st.markdown(f"**{plain(economics.metal or 'Main metal')}**")
    _metal(controls, "economics.")
    used = {each.metal: each for each in economics.by_products}

    def choose(names: list[str]) -> None:
        terms = [
            used[name].to_dict()
            if name in used
            else typical_terms(name, available[name] or usual_unit(name))
            for name in names
        ]
        controls.apply({"economics.by_products": terms})

    def change(name: str, changes: Mapping[str, Any]) -> None:
        terms = [
            (each.updated(changes) if key == name else each).to_dict() for key, each in used.items()
        ]
        controls.apply({"economics.by_products": terms})

    if available or used:
        bound(
            st.multiselect,
            f"{controls.prefix}.by_products",
            list(used),
            choose,
            label="By-products",
            options=list(dict.fromkeys([*available, *used])),
            help="Further metals in the data that add to the value. Check each one's grade unit.",
        )
    for name, terms in used.items():
        st.markdown(f"**{plain(name)}**")
        _metal(Controls(terms, partial(change, name), economics, f"{controls.prefix}.{name}"), "")
