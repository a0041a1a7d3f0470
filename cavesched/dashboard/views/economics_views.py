"""The page for prices, recoveries and costs, and for any other terms that cut the footprint."""

from collections.abc import Mapping
from functools import partial
from typing import Any

import numpy as np
import streamlit as st

from cavesched.common.dotted import within
from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.common.period_lists import by_period, parse_list, shortest_list, typed_list
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.widgets import display
from cavesched.dashboard.widgets.binding import attempt, bound
from cavesched.dashboard.widgets.controls import Controls
from cavesched.dashboard.widgets.display import plain
from cavesched.mine.blocks import BlockModel
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Metal
from cavesched.mine.makeup import MAIN, has_categories, has_recovery
from cavesched.mine.money import penalties_on, uses_prices
from cavesched.mine.reserves import COUNT_INFERRED
from cavesched.mine.terms import BY_PRODUCTS, CONTAMINANTS, PENALTIES, TYPICAL_TERMS, typical_terms
from cavesched.settings.footprint import BY_PRODUCT_PRICES, RESERVE_PRICE, RESERVE_TERMS

_STATED_PRODUCTS = f"{RESERVE_TERMS}.by_products"


def basis_controls(work: Work) -> Controls:
    """For the prices and the footprint, which can be set even while they give no columns."""
    basis = work.basis
    return Controls(basis, work.change, basis.economics, "Scenario", work.earlier_scenarios)


def page(work: Work) -> None:
    controls, economics = basis_controls(work), work.basis.economics
    rock = work.deposit.rock if work.deposit else work.columns
    priced = isinstance(rock, BlockModel) or uses_prices(rock, economics)
    metals, costs, rest = st.columns([5, 3, 3], gap="large")
    with metals, st.container(gap="xsmall"):
        if isinstance(rock, DrawColumns) and rock.value is not None:
            controls.choice("economics.value_from", radio=True)
        if priced:
            _metals(work, controls, rock)
            _penalties(work, rock)
        else:
            st.info("Column values come from the file, so prices and costs per tonne play no part.")
    with costs, st.container(gap="xsmall"):
        st.markdown("**Costs**")
        if priced:
            controls.number("economics.mining_cost", 0.5)
            controls.number("economics.processing_cost", 0.5)
            controls.number("economics.royalty", 0.5, placeholder="none")
        controls.number("economics.opening_cost", 10_000)
        unit = f"M{economics.currency}/year"
        controls.converted("economics.fixed_cost", 1e6, unit, placeholder="none")
    with rest, st.container(gap="xsmall"):
        st.markdown("**Money**")
        controls.slider("economics.discount_rate", 0, 25, 0.5)
        controls.text("economics.currency")
        if priced and has_categories(rock.makeup):
            controls.toggle(COUNT_INFERRED)
        if work.deposit:
            _footprint(work, priced)


def _metals(work: Work, controls: Controls, rock: DrawColumns | BlockModel) -> None:
    economics, available = work.basis.economics, rock.likely_units
    st.markdown(f"**{plain(economics.metal or 'Main metal')}**")
    _metal(controls, "economics.", economics, "economics.price")
    _own_recovery(rock, MAIN)
    _from_now_on(work)
    used = {each.metal: each for each in economics.by_products}

    def choose(names: list[str]) -> None:
        """A metal that was counted before comes back with the terms that it had."""
        before = (each.get(BY_PRODUCTS) for each in reversed(controls.earlier))
        known = {each.metal: each for products in before for each in products} | used
        terms = [
            known[name].to_dict() if name in known else typical_terms(name, available[name])
            for name in names
        ]
        changes: dict[str, Any] = {BY_PRODUCTS: terms}
        if (prices := work.basis.get(BY_PRODUCT_PRICES)) and not work.basis.get(_STATED_PRODUCTS):
            changes[BY_PRODUCT_PRICES] = {name: prices[name] for name in prices if name in names}
        work.change(changes)

    def change(number: int, changes: Mapping[str, Any]) -> None:
        work.change({f"{BY_PRODUCTS}.{number}.{key}": value for key, value in changes.items()})

    saleable = [name for name in available if name in TYPICAL_TERMS or name not in CONTAMINANTS]
    if saleable or used:
        bound(
            st.multiselect,
            "Scenario.by_products",
            list(used),
            choose,
            label="By-products",
            options=list(dict.fromkeys([*saleable, *used])),
            help="Further metals in the data that add to the value. Check each one's grade unit.",
        )
    for number, (name, terms) in enumerate(used.items(), 1):
        _heading(rock, name)
        own = Controls(terms, partial(change, number), economics, f"Scenario.{name}")
        _metal(own, "", terms, f"{BY_PRODUCTS}.{number}.price")
        _own_recovery(rock, name)


def _heading(rock: DrawColumns | BlockModel, name: str) -> None:
    st.markdown(f"**{plain(name)}**")
    if not (rock.units if isinstance(rock, BlockModel) else rock.by_product_units).get(name):
        st.warning(plain(f"The data gives no unit for {name}. Check the grade unit below."))


def _own_recovery(rock: DrawColumns | BlockModel, metal: str) -> None:
    if has_recovery(rock.makeup, metal):
        st.caption("The data has its own recoveries. This one counts only for rock that has none.")


def _penalties(work: Work, rock: DrawColumns | BlockModel) -> None:
    economics = work.basis.economics
    used, sold = {each.metal: each for each in economics.penalties or ()}, economics.by_metal
    unsold = [name for name in rock.likely_units if name not in sold]

    def choose(names: list[str]) -> None:
        known = {n: {"metal": n, "grade_unit": rock.likely_units[n], "cost": 0} for n in unsold}
        known |= {name: each.to_dict() for name, each in used.items()}
        work.change({PENALTIES: [known[name] for name in names] or None})

    def change(number: int, changes: Mapping[str, Any]) -> None:
        work.change(within(f"{PENALTIES}.{number}", changes))

    if not (used or [name for name in unsold if name in CONTAMINANTS or name not in TYPICAL_TERMS]):
        return
    bound(
        st.multiselect,
        "Scenario.penalties",
        list(used),
        choose,
        label="Penalties",
        options=list(dict.fromkeys([*unsold, *used])),
        help="Contaminants that cost money for each unit of them that is milled.",
    )
    for number, (name, penalty) in enumerate(used.items(), 1):
        _heading(rock, name)
        own = Controls(penalty, partial(change, number), economics, f"Penalty.{name}")
        cost, per, unit = st.columns(3, gap="xsmall")
        with cost:
            own.converted("cost", 1, f"{economics.currency}/{penalty.price_unit} of {name}")
        with per:
            own.choice("price_unit")
        with unit:
            own.choice("grade_unit")
    if used and work.choices.settled:
        columns = work.columns
        cost = np.average(penalties_on(columns, economics), weights=columns.tonnes)
        st.caption(
            plain(
                "A penalty is on the contaminant itself. For a tonne of ore, that comes to "
                f"{cost:,.2f} {economics.currency} on average."
            )
        )


def _metal(controls: Controls, prefix: str, terms: Metal, key: str) -> None:
    """One box takes a price or a path, so that neither can replace the other unseen."""

    def store(typed: str) -> None:
        if not (prices := parse_list(typed)):
            raise InputError("Type one price, or one for each period.")
        controls.apply({f"{prefix}price": prices if len(prices) > 1 else prices[0]})

    assert controls.economics is not None
    price, per = st.columns([3, 2], gap="xsmall")
    with price:
        bound(
            st.text_input,
            f"path.{key}",
            typed_list(terms.price),
            store,
            label=display.label(
                f"Price, or prices by period ({controls.economics.currency}/{terms.price_unit})"
            ),
            help="One price; or a path such as 4.6; 4.4; 4.2, also pasted from a spreadsheet. The "
            "last one repeats, and a footprint is cut at it.",
        )
    with per:
        controls.choice(f"{prefix}price_unit")
    places = st.columns(2 if prefix else 3, gap="xsmall")
    with places[0]:
        controls.number(f"{prefix}selling_cost", 0.1)
    with places[1]:
        controls.number(f"{prefix}recovery")
    if not prefix:  # the main grade's unit is set once, on the Data page
        with places[2]:
            controls.choice("grade_unit")


def _from_now_on(work: Work) -> None:
    """The commonest question about a working cave. Its footprint is built, and so stays."""
    if work.choices.settled is None or not (first := work.columns.past):
        return
    scenario = work.scenario
    path = by_period(scenario.economics.price, 0, scenario.production.periods)

    def store(price: float) -> None:
        listed = shortest_list(np.r_[path[:first], price])
        changes: dict[str, Any] = {"economics.price": listed if len(listed) > 1 else price}
        if work.deposit and scenario.get(RESERVE_PRICE) is None:
            changes[RESERVE_PRICE] = scenario.economics.long_price
            st.toast(
                "The footprint stays as it is: the price that it had is now the reserve price."
            )
        work.change(changes)

    unit = scenario.unit("economics.price")
    bound(
        st.number_input, "history.price", float(path[first]), store,
        label=display.label(f"Price from period {first + 1} on ({unit})"),
        step=0.1, format="%.10g", help="It replaces the rest of the path above.",
    )  # fmt: skip


def _footprint(work: Work, priced: bool) -> None:
    """What the terms cut, and the choice to cut at others."""
    basis, economics = work.basis, work.basis.economics
    st.markdown("**Footprint**")
    if work.choices.settled:
        size = f"{counted(len(work.columns), 'drawpoint')} with {mass(work.columns.tonnes.sum())}"
        stated = basis.get(RESERVE_TERMS)
        st.caption(
            f"At {'the terms below' if stated else 'these prices and costs'}, it has {size}."
        )
    prices = basis.get(BY_PRODUCT_PRICES) or {}
    for terms in basis.cut_at.metals if priced else ():
        is_main = terms.metal not in [each.metal for each in basis.cut_at.by_products]

        def store(price: float | None, name: str = terms.metal, is_main: bool = is_main) -> None:
            others = {each: prices[each] for each in prices if each != name}
            own = {} if price is None else {name: price}
            work.change({RESERVE_PRICE: price} if is_main else {BY_PRODUCT_PRICES: others | own})

        named = f" of {terms.metal}" * bool(terms.metal)
        price = basis.get(RESERVE_PRICE) if is_main else prices.get(terms.metal)
        bound(
            partial(st.number_input, value=None),
            f"reserve.{is_main}.{terms.metal}",
            None if price is None else terms.long_price,
            store,
            label=display.label(f"Reserve price{named} ({economics.currency}/{terms.price_unit})"),
            placeholder="as the schedule",
            min_value=0.0,
            step=0.1,
            format="%.10g",
            help="Cuts the footprint and the heights of draw at this price, while the schedule "
            "keeps its own. Leave it empty to use one price for both.",
        )
    if others := _other_terms(work):
        st.caption(plain(f"The footprint also has its own {'; '.join(others.values())}."))
        st.button(
            "Cut it at the schedule's terms",
            on_click=attempt(work.change, dict.fromkeys(others)),
            help="They came with a project or a scenario file. Reserve prices stay.",
        )


def _other_terms(work: Work) -> dict[str, str]:
    """By key, those that are stated for the footprint and have no box here."""
    stated, latest = work.basis.get(RESERVE_TERMS), work.choices.latest
    keys = (f"{RESERVE_TERMS}.{name}" for name in (stated.to_dict() if stated else ()))
    scenario = latest and latest.scenario.updated(work.basis.picked(["economics", "footprint"]))
    return {
        key: str(work.basis.field(key).title).lower().removesuffix(" for the footprint")
        + (f", {scenario.written(key)}" if scenario else "")
        for key in keys
        if key not in (RESERVE_PRICE, BY_PRODUCT_PRICES)
    }
