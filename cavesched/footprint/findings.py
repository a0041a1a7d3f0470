"""What a footprint leaves out or makes up. What is large is a warning, and the rest a note."""

from collections.abc import Sequence
from dataclasses import dataclass, field

import numpy as np
from scipy.spatial import KDTree

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass, money
from cavesched.footprint.cave import Cave, Cut
from cavesched.footprint.caves import Caves, PlannedCave
from cavesched.footprint.own_undercut import remarks
from cavesched.mine import geometry
from cavesched.mine.money import describe_terms
from cavesched.mine.pricing_doubts import Unpriced, ranked
from cavesched.settings.design import Design

_LARGE_WASTE = 0.2  # of the footprint's tonnes
_SIDES = {"north": (0, 1), "east": (1, 0), "south": (0, -1), "west": (-1, 0)}
_MEASURE = "the undiscounted net value"


@dataclass
class Findings:
    warnings: list[str] = field(default_factory=list)
    notes: list[str] = field(default_factory=list)


def findings(caves: Caves, waste: float, pays: np.ndarray) -> Findings:
    """`waste` is the tonnes of the draw that are not in the model.

    The layout's rows `pays` repay their opening.
    """
    (_, cave, cut), *others = caves.planned
    stack, design, totals = cave.stack, cave.design, cut.totals
    found = Findings(*remarks(design, stack.own))
    if thin := _thinness(cave, cut.chosen, cut.level):
        found.warnings.append(thin)
    share = waste / sum(each.cut.totals.tonnes for each in caves.planned)
    if share > 1e-6:
        text = (
            f"{mass(waste)} of the draw, or {100 * share:.2g} %, is rock that the model leaves "
            f"out, counted as barren waste at {design.waste_density:g} t/m³."
        )
        if share >= _LARGE_WASTE:
            found.warnings.append(f"{text} Export the rock around and above the ore too.")
        else:
            found.notes.append(text)
    if share > 1e-6 and not design.air_above and _ends_in_air(cave, cut):
        found.warnings.append(
            "Over some drawpoints the model ends in air or mined-out rock, yet what is missing "
            "above it counts as waste, which dilutes. If that is air too, turn on 'Air above the "
            "model' (--set footprint.air_above=true)."
        )
    if trimmed := sum(each.cut.trimmed for each in caves.planned):
        found.notes.append(
            f"Trimming tall columns to {design.max_height_step:g} m above their neighbours takes "
            f"{mass(trimmed)} out of the footprint."
        )
    if stack.outside > 1e-4 * totals.tonnes:
        where = "beside the drawpoints" if stack.drawpoints.ids is not None else "far from the rest"
        found.notes.append(f"{mass(stack.outside)} of the model lies {where} and is in no column.")
    bodies = [*map(_planned, others), *(_left_out(caves.planned[0], each) for each in caves.left)]
    found.warnings += bodies
    if caves.rival:
        measure = "a quick discounted schedule" if design.discounted else "undiscounted value"
        found.warnings.append(
            f"By {measure}, one cave from {caves.rival.totals.elevation:,.6g} m is worth more than "
            "these two lifts. Compare a plan without the second lift."
        )
    if not bodies and cut.elsewhere > 0.01 * abs(totals.value):
        found.notes.append(
            f"Separate ground worth {money(cut.elsewhere, design.economics.currency)} is not in "
            "this footprint. To plan it, put a box or polygon around it."
        )
    if totals.value <= 0:
        found.warnings.append(
            "This footprint loses money as a whole. Check the prices, costs and elevation."
        )
    if edge := _edge(cave, pays):
        found.warnings.append(edge)
    return found


def _ends_in_air(cave: Cave, cut: Cut) -> bool:
    """Whether the model's top is empty over any drawpoint, and what is above it mixes in."""
    volume, tonnes = cave.stack.volume[cut.chosen], cave.stack.tonnes[cut.chosen]
    top = cave.levels - 1 - (volume[:, ::-1] > 0).argmax(axis=1)
    is_empty = volume.any(axis=1) & (tonnes[np.arange(len(top)), top] == 0)
    return bool((is_empty & (cave.entry * (top + 1 - cut.level) < cut.drawn)).any())


def _edge(cave: Cave, pays: np.ndarray) -> str:
    """Whether the model, and not the ore, ends the footprint."""
    stack, xy = cave.stack, cave.stack.drawpoints.xy
    if not len(edge := np.unique(pays[stack.at_edge[pays]])):
        return ""
    is_own, step = stack.drawpoints.ids is not None, geometry.spacing(xy)
    inside = KDTree(xy[~stack.at_edge if is_own else stack.volume.any(axis=1)])

    def is_modelled(way: tuple[int, int], steps: int) -> np.ndarray:
        return inside.query(xy[edge] + np.multiply(way, steps * step))[0] <= 0.75 * step

    ends = (n for n, way in _SIDES.items() if (is_modelled(way, -1) & ~is_modelled(way, 1)).any())
    *others, last = sides = list(ends) or list(_SIDES)
    where = (
        "all round"
        if len(sides) == 4
        else f"to the {', '.join(others)}{' and ' * bool(others)}{last}"
    )
    return (
        f"The footprint runs into the edge of the block model {where}, at "
        f"{counted(len(edge), 'paying drawpoint')}. The ore may go on beyond it. Export a wider "
        "model, with the waste around the ore."
    )


def _thinness(cave: Cave, chosen: np.ndarray, level: int) -> str:
    """Whether the model ends below the minimum height of draw, over most of these drawpoints."""
    modelled = cave.stack.volume[chosen] > 0
    modelled = modelled[modelled.any(axis=1)]
    if not len(modelled) or cave.design.air_above:
        return ""
    slices = cave.levels - modelled[:, ::-1].argmax(axis=1) - level
    height = float(np.median(slices)) * cave.stack.height
    if height >= cave.design.min_height:
        return ""
    if height <= 0:
        return "Over most of this ground, the model has no rock above that elevation. Lower it."
    return (
        f"The model is thinner than the minimum height of draw: it reaches {height:,.0f} m above "
        f"the undercut, and every column is drawn to at least {cave.design.min_height:g} m. Lower "
        "that minimum, or export the rock above."
    )


def _described(cave: Cave, cut: Cut) -> str:
    totals, (east, north) = cut.totals, cave.stack.drawpoints.xy[cut.chosen].mean(axis=0)
    return (
        f"about {money(totals.value, cave.design.economics.currency)} undiscounted, in "
        f"{mass(totals.tonnes)} over {counted(totals.drawpoints, 'drawpoint')} around east "
        f"{east:,.0f} m, north {north:,.0f} m, from an undercut at {totals.elevation:,.6g} m"
    )


def _planned(sector: PlannedCave) -> str:
    name, cave, cut = sector
    if cave.ceiling is None:
        return (
            f"Another ore body is planned as sector {name}: {_described(cave, cut)}. It shares the "
            "plant, and nothing is counted for reaching it. A box around the main cave leaves it "
            "out."
        )
    return (
        f"{name} lies under the first lift: {_described(cave, cut)}. Beneath that lift it is drawn "
        "no higher than its undercut, with no pillar left. All rock above is taken to be barren "
        f"broken waste at {cave.design.waste_density:g} t/m³, which mixes in. The schedule "
        "counts none of the ore that the first lift leaves."
    )


def _left_out(main: PlannedCave, cut: Cut) -> str:
    _, cave, first = main
    what, how = (
        "Another ore body is not in this footprint",
        "set that elevation and a box around it",
    )
    if 2 * (cut.chosen & first.chosen).sum() > cut.totals.drawpoints:
        what = f"More ore lies {'below' if cut.level < first.level else 'above'} this cave"
        if not cave.design.second_lift:
            how = "add a second lift (--set footprint.second_lift=true)"
    return f"{what}: {_described(cave, cut)}. To plan it, {how}."


def _worth_on(terms: Design, cave: Cave, level: int, others: Sequence[PlannedCave]) -> float:
    """Of the main cave and the `others`, each cut anew at its level and in its own rock."""
    for body in (each for each in others if each.cave.ceiling is None):
        cave = cave.within(~body.cut.chosen)
    main = cave.valued(terms).cut(level)
    value, taken = main.totals.value, main.chosen
    for _, own, cut in others:
        rest = own.within(~taken) if own.ceiling is None else cave.below(main)
        richer = rest.valued(terms).cut(cut.level)
        value, taken = value + richer.totals.value, taken | richer.chosen
    return value


def unpriced(
    cave: Cave, levels: list[int], value: float, others: Sequence[PlannedCave] = ()
) -> list[Unpriced]:
    """What metal that earns nothing would add to `value`, at the best of these levels."""

    def worth(terms: Design) -> float:
        return max(_worth_on(terms, cave, level, others) for level in levels)

    stack = cave.stack
    units = stack.likely_units, stack.units
    return ranked(*units, stack.makeup, cave.design, value, _MEASURE, worth)


def nothing_pays(cave: Cave, levels: list[int]) -> InputError:
    design = cave.design
    where = "any elevation" if design.undercut is None else "this elevation"
    thin = _thinness(cave, cave.selector.allowed, min(levels))
    return InputError(
        [
            f"No column pays at {where}. {describe_terms(design, cave.stack.makeup)} Check the "
            "grade's unit, the price and the costs, or lower the minimum height of draw.",
            *filter(None, [thin]),
            *(each.describe(design.economics) for each in unpriced(cave, levels, 0.0)),
            *cave.stack.doubts,
        ]
    )
