"""What a footprint leaves out or makes up. What is large is a warning, and the rest a note."""

from dataclasses import dataclass, field

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass, money
from cavesched.footprint.cave import Cave, Cut
from cavesched.mine.money import describe_terms
from cavesched.mine.pricing_doubts import Unpriced, idle_terms

_LARGE_BODY = 0.05  # of the footprint's value
_LARGE_WASTE = 0.2  # of its tonnes
_MOST_BODIES = 3
_MEASURE = "the undiscounted net value"


@dataclass
class Findings:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def findings(cave: Cave, cut: Cut, waste: float) -> Findings:
    """`waste` is the tonnes of the draw that are not in the model."""
    found, stack, design, totals = Findings(), cave.stack, cave.design, cut.totals
    if thin := _thinness(cave, cut.chosen, cut.level):
        found.warnings.append(thin)
    share = waste / totals.tonnes
    if share > 1e-6:
        text = (
            f"{mass(waste)} of the draw, or {100 * share:.2g} %, is rock that the model leaves "
            f"out, counted as barren waste at {design.waste_density:g} t/m³."
        )
        if share >= _LARGE_WASTE:
            found.warnings.append(f"{text} Export the rock around and above the ore too.")
        else:
            found.notes.append(text)
    if stack.outside > 1e-4 * totals.tonnes:
        where = "beside the drawpoints" if stack.drawpoints.ids is not None else "far from the rest"
        found.notes.append(f"{mass(stack.outside)} of the model lies {where} and is in no column.")
    bodies = _other_bodies(cave, cut)
    found.warnings += bodies
    if not bodies and cut.elsewhere > 0.01 * abs(totals.value):
        found.notes.append(
            f"Separate ground worth {money(cut.elsewhere, design.economics.currency)} is not in "
            "this footprint. To plan it, put a box or polygon around it."
        )
    if totals.value <= 0:
        found.warnings.append(
            "This footprint loses money as a whole. Check the prices, costs and elevation."
        )
    return found


def _thinness(cave: Cave, chosen: np.ndarray, level: int) -> str:
    """Whether the model ends below the minimum height of draw, over most of these drawpoints."""
    modelled = cave.stack.volume[chosen] > 0
    modelled = modelled[modelled.any(axis=1)]
    if not len(modelled):
        return ""
    slices = cave.levels - modelled[:, ::-1].argmax(axis=1) - level
    height = float(np.median(slices)) * cave.stack.height
    if height >= cave.design.min_height:
        return ""
    return (
        f"The model is thinner than the minimum height of draw: it reaches {height:,.0f} m above "
        f"the undercut, and every column is drawn to at least {cave.design.min_height:g} m. Lower "
        "that minimum, or export the rock above."
    )


def _other_bodies(cave: Cave, cut: Cut) -> list[str]:
    """The best footprints in the rock that remains, one after another."""
    warnings: list[str] = []
    least, currency = _LARGE_BODY * abs(cut.totals.value), cave.design.economics.currency
    first = cut
    while len(warnings) < _MOST_BODIES:
        cave = cave.without(cut)
        if (best := cave.best_cut_above(least)) is None:
            break
        cut, totals = best, best.totals
        east, north = cave.stack.drawpoints.xy[cut.chosen].mean(axis=0)
        what = "Another ore body is not in this footprint"
        if 2 * (cut.chosen & first.chosen).sum() > totals.drawpoints:
            what = f"More ore lies {'below' if cut.level < first.level else 'above'} this cave"
        warnings.append(
            f"{what}: about {money(totals.value, currency)} undiscounted, in {mass(totals.tonnes)} "
            f"over {counted(totals.drawpoints, 'drawpoint')} around east {east:,.0f} m, north "
            f"{north:,.0f} m, from an undercut at {totals.elevation:,.6g} m. To plan it, set that "
            "elevation and a box around it."
        )
    return warnings


def unpriced(cave: Cave, levels: list[int], value: float) -> list[Unpriced]:
    """What each metal that earns nothing would add to `value`, at the best of these levels."""
    stack, found = cave.stack, []
    for terms in idle_terms(stack.likely_units, cave.design.economics):
        richer = cave.counting(terms)
        gain = max(richer.cut(level).totals.value for level in levels) - value
        if gain > 0:
            found.append(Unpriced(terms, bool(stack.units[terms.metal]), gain, value, _MEASURE))
    return sorted(found, key=lambda each: -each.gain)


def nothing_pays(cave: Cave, levels: list[int]) -> InputError:
    design = cave.design
    where = "any elevation" if design.undercut is None else "this elevation"
    thin = _thinness(cave, np.ones(len(cave.value), bool), min(levels))
    return InputError(
        [
            f"No column pays at {where}. {describe_terms(design.economics)} Check the grade's "
            "unit, the price and the costs, or lower the minimum height of draw.",
            *filter(None, [thin]),
            *(each.describe(design.economics) for each in unpriced(cave, levels, 0.0)),
            *cave.stack.doubts,
        ]
    )
