"""Controls for prices, recoveries and costs."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import streamlit as st

from cavesched.common.errors import InputError
from cavesched.common.period_lists import parse_list, typed_list
from cavesched.dashboard.widgets.binding import bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.dashboard.widgets.display import plain
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.terms import typical_terms


def _metal(controls: Controls, prefix: str) -> None:
    if isinstance(controls.settings.get(f"{prefix}price"), tuple):
        st.caption("The price is set by period, under Price paths, royalty and fixed cost.")
    else:
        controls.number(f"{prefix}price", 0.1)
    controls.choice(f"{prefix}price_unit")
    controls.number(f"{prefix}selling_cost", 0.1)
    controls.number(f"{prefix}recovery")
    if not prefix:  # the main grade's unit is set once, on the Data page
        controls.choice("grade_unit")


def money(controls: Controls, priced: bool) -> None:
    """Price paths, royalty and the fixed cost. Values that are not `priced` have only the last."""
    economics = controls.economics
    assert economics is not None
    keys = (f"economics.by_products.{n}.price" for n in range(1, len(economics.metals)))
    for key, metal in (
        zip(("economics.price", *keys), economics.metals, strict=True) if priced else ()
    ):

        def store(new: str, key: str = key) -> None:
            if not (prices := parse_list(new)):
                raise InputError("Type one price, or one for each period.")
            controls.apply({key: prices if len(prices) > 1 else prices[0]})

        unit = f"{economics.currency}/{metal.price_unit}"
        label = plain(f"{metal.metal} price by period ({unit})".strip())
        text = "Such as 4.6; 4.4; 4.2, or a row pasted from a spreadsheet. The last one repeats."
        bound(
            st.text_input,
            f"path.{key}",
            typed_list(metal.price),
            store,
            label=label[:1].upper() + label[1:],
            help=text,
        )
    if priced:
        controls.number("economics.royalty", 0.5, placeholder="none")
    controls.converted(
        "economics.fixed_cost", 1e6, f"M{economics.currency}/year", placeholder="none"
    )


def value_source(controls: Controls) -> None:
    controls.choice(
        "economics.value_from", {"file": "The file", "prices": "Prices and costs"}, True
    )


def prices(controls: Controls, data: DrawColumns | BlockModel) -> None:
    available = data.likely_units
    units = data.units if isinstance(data, BlockModel) else data.by_product_units
    economics = controls.economics
    assert economics is not None
    controls.number("economics.mining_cost", 0.5)
    controls.number("economics.processing_cost", 0.5)
    st.markdown(f"**{plain(economics.metal or 'Main metal')}**")
    _metal(controls, "economics.")
    used = {each.metal: each for each in economics.by_products}

    def choose(names: list[str]) -> None:
        """A metal that was counted before comes back with the terms that it had."""
        before = (each.get("economics.by_products") for each in reversed(controls.earlier))
        known = {each.metal: each for products in before for each in products} | used
        terms = [
            known[name].to_dict() if name in known else typical_terms(name, available[name])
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
        if not units.get(name):
            st.warning(plain(f"The data gives no unit for {name}. Check the grade unit below."))
        _metal(Controls(terms, partial(change, name), economics, f"{controls.prefix}.{name}"), "")
