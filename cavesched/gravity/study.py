"""One plan under gravity flow: its replay, its section, and other spacings and spreads."""

from collections.abc import Iterable, Iterator
from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, mass
from cavesched.common.messages import Either, Message
from cavesched.footprint.deposit import Deposit, model_of
from cavesched.footprint.overburden import KnownRock, rock_in_slices
from cavesched.gravity.film import SectionLine, busiest_line, filmed, row_bearings
from cavesched.gravity.replay import replay
from cavesched.gravity.setup import FlowSetup, set_up
from cavesched.gravity.spacing import spacing_trials
from cavesched.gravity.standing import Standing
from cavesched.gravity.tally import Tally
from cavesched.inputs.options import OnProgress, part_of, quietly
from cavesched.mine.columns import DrawColumns
from cavesched.mine.economics import Economics
from cavesched.mine.makeup import as_share
from cavesched.mine.money import uses_prices
from cavesched.reports.flow.draws import PlanDraws
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.flow_study import ABOVE, BEYOND, FlowFacts, FlowStudy, SpreadTrial
from cavesched.scheduling.processes import cores
from cavesched.scheduling.risk_study import digest_of
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.flow import FlowSettings

NEEDS_SLICES = Message(
    "Gravity flow needs each column's grade by height, and these draw columns have only mean "
    "grades. ",
    Either(
        "Give their slices too (--slices FILE), or give a block model.",
        "On the Data page, upload their slices or a block model, and use grade by height.",
    ),
)
_WIDE_CELL = 0.6  # of the opening
_NOTABLE = 0.005  # of the draw


def flow_study(
    plan: Schedule | Evaluation,
    deposit: Deposit | None,
    settings: FlowSettings,
    progress: OnProgress = quietly,
) -> FlowStudy:
    progress(0, "Setting up the cave")
    columns, scenario, tonnes = plan.columns, plan.scenario, plan.tonnes
    standing, from_model = _standing(plan, deposit)
    setup = set_up(standing, drawn := tonnes.sum(axis=1), settings)
    with ThreadPoolExecutor(cores()) as pool:
        tally, volumes, markers = replay(setup, tonnes, pool, part_of(progress, 0.03, 0.6))
        line = busiest_line(columns, drawn, _bearing(plan))
        film = filmed(setup, tonnes, volumes, line, pool, part_of(progress, 0.6, 0.95))
        progress(0.97, "Trying other spacings")
        spacings = spacing_trials(standing, scenario, drawn, settings, pool)
    facts = FlowFacts(
        digest=digest_of(tonnes),
        rock=columns.rock_fingerprint,
        planned_npv=plan.audit.npv,
        settings=settings,
        cell_size=setup.settings.cell_size,
        markers=markers,
        from_model=from_model,
        waste_value=None if uses_prices(columns, scenario.economics) else standing.waste_value,
        warnings=tuple(_warnings(setup, settings, tally, tonnes, from_model)),
        film=film,
        spacings=spacings,
    )
    return FlowStudy(
        facts,
        tally.as_slices(),
        tally.sources,
        tally.tonnes,
        as_share(tally.moment, tally.tonnes),
        tally.waste_entry,
        tally.gone[:, :-1],
        volumes,
    )


def with_section(
    plan: Schedule | Evaluation,
    deposit: Deposit | None,
    study: FlowStudy,
    line: SectionLine,
    progress: OnProgress = quietly,
) -> FlowStudy:
    setup = set_up(_as_before(plan, deposit, study), plan.tonnes.sum(axis=1), study.facts.settings)
    with ThreadPoolExecutor(cores()) as pool:
        return study.with_film(filmed(setup, plan.tonnes, study.volumes, line, pool, progress))


def with_spreads(
    plan: Schedule | Evaluation,
    deposit: Deposit | None,
    study: FlowStudy,
    spreads: Iterable[float],
    progress: OnProgress = quietly,
) -> Iterator[FlowStudy]:
    """The study after each replay under a spread that it has not tried."""
    own, is_planned = study.facts.settings, np.arange(plan.tonnes.shape[1]) >= plan.columns.past
    tried = {own.spread, *(each.spread for each in study.facts.trials)}
    others = [own.updated({"spread": each}) for each in sorted(set(spreads) - tried)]
    standing = _as_before(plan, deposit, study) if others else None
    for number, settings in enumerate(others):
        assert standing is not None
        setup = set_up(standing, plan.tonnes.sum(axis=1), settings)
        part = part_of(progress, number / len(others), (number + 1) / len(others))
        with ThreadPoolExecutor(cores()) as pool:
            tally = replay(setup, plan.tonnes, pool, part).tally
        draws = PlanDraws(plan.columns.with_slices(tally.as_slices()), plan.scenario, tally.tonnes)
        waste = (tally.sources[ABOVE] + tally.sources[BEYOND]).sum(axis=0) @ is_planned
        trial = SpreadTrial(settings.spread, draws.cash, float(draws.held().sum()), float(waste))
        yield (study := study.with_trials(trial))


def _bearing(plan: Schedule | Evaluation) -> float:
    """Along the rows that run most nearly with the advance."""
    advance = plan.parts.fronts[0][1].bearing
    return max(row_bearings(plan.columns), key=lambda e: abs(np.cos(np.radians(e - advance))))


def _standing(plan: Schedule | Evaluation, deposit: Deposit | None) -> tuple[Standing, bool]:
    """And whether it came from the block model."""
    columns = plan.columns
    if columns.slices is None:
        raise InputError(NEEDS_SLICES)
    if not plan.tonnes[:, columns.past :].any():
        raise InputError("This plan draws nothing, so there is no flow. Give a plan that draws.")
    model = model_of(columns, deposit) if columns.undercut is not None else None
    known = model.known_rock(columns) if model else rock_in_slices(columns)
    if not _holds(known, columns):  # the columns were changed after they were cut
        model, known = None, rock_in_slices(replace(columns, uncut=None))
    return Standing(columns, known, _waste_value(columns, plan.scenario.economics)), bool(model)


def _as_before(plan: Schedule | Evaluation, deposit: Deposit | None, study: FlowStudy) -> Standing:
    standing, from_model = _standing(plan, deposit if study.facts.from_model else None)
    if from_model != study.facts.from_model:
        raise InputError("This replay was made from a block model. Load that, or replay the plan.")
    return standing


def _holds(known: KnownRock, columns: DrawColumns) -> bool:
    """Whether its lowest slices are those of the columns."""
    own, whole = columns.slices, known.slices
    assert own is not None
    if list(own.by_products) != list(whole.by_products) or (own.value is None) > (
        whole.value is None
    ):
        return False
    drawn = own.tonnes.cumsum(axis=1)
    pairs = [(own.grade, whole.grade)]
    pairs += [(grade, whole.by_products[name]) for name, grade in own.by_products.items()]
    return all(
        np.allclose(held := own.content(a, drawn), whole.content(b, drawn), 0, 0.01 * held.max())
        for a, b in pairs
    )


def _waste_value(columns: DrawColumns, economics: Economics) -> float:
    """Of a barren tonne: where the file's values, as a straight line in the grades, meet 0.

    If they follow no such line, it is what a tonne costs to mine and process.
    """
    slices, cost = columns.slices, economics.mining_cost + economics.processing_cost
    if slices is None or slices.value is None:
        return -cost
    rock = slices.tonnes > 0
    value = slices.per_tonne(slices.value)[rock]
    grades = [each[rock] for each in (slices.grade, *slices.by_products.values())]
    line = np.column_stack([np.ones(len(value)), *(each for each in grades if each.any())])
    fit, _, rank, _ = np.linalg.lstsq(line, value)
    follows = rank == line.shape[1] > 1 and (line @ fit - value).std() < 0.2 * value.std()
    return float(fit[0]) if follows and fit[0] < 0 else min(-cost, float(value.min()))


def _warnings(
    setup: FlowSetup, asked: FlowSettings, tally: Tally, tonnes: np.ndarray, from_model: bool
) -> Iterator[str]:
    columns, size = setup.standing.columns, setup.settings.cell_size
    if size > asked.cell_size:
        yield f"This cave is too large for cells of {asked.cell_size:g} m, so they are {size:g} m."
    if size > _WIDE_CELL * asked.opening:
        yield (
            f"Cells of {size:g} m are wide beside an opening of {asked.opening:g} m. They "
            "understate the ore that is left between the drawpoints."
            + f" Try {asked.opening / 2:g} m."
            * (size <= asked.cell_size)
        )
    if (short := (tonnes - tally.tonnes).sum(axis=1)).sum() > 1e-6 * tonnes.sum():
        count = int((short > 1e-6 * columns.tonnes).sum())
        yield (
            f"The rock runs out over {counted(count, 'drawpoint')}, so the plan gives "
            f"{mass(short.sum())} less. Only what is drawn is valued."
        )
    barren = tally.gone[:, -1].sum() / tonnes.sum()
    if not from_model and not columns.uncut and barren > _NOTABLE:
        yield (
            "The slices end at the heights of draw, so all rock above them counts as barren waste. "
            f"It is {100 * barren:.1f} % of the draw. If that rock has a grade, the loss is "
            "overstated. Give the block model, or slices that go on higher."
        )
    if columns.layer.any() and columns.undercut is None:
        yield (
            "The lifts have no elevations, so each is replayed alone, under barren waste. Add an "
            "'undercut' column to let a lower lift draw what the upper one leaves."
        )
