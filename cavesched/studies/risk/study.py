"""Running a risk study: one fixed plan, and any others, valued on the same samples."""

import threading
from collections.abc import Iterator, Mapping
from dataclasses import replace

import numpy as np

from cavesched.common.errors import InputError
from cavesched.common.messages import Message
from cavesched.footprint.deposit import Deposit, model_of
from cavesched.inputs.options import OnProgress, part_of, quietly, stoppable
from cavesched.reports.risk.wording import input_title
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.risk_study import Contender, RiskStudy, digest_of
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.reading import REALISATION
from cavesched.settings.risk import DILUTION_ENTRY, GRADE, RiskSettings, Triangle
from cavesched.studies.risk import by_period, cases
from cavesched.studies.risk.ranges import (
    Inputs,
    realisations_of,
    sampled,
    starting_points,
    why_idle,
)
from cavesched.studies.risk.resolving import resolves
from cavesched.studies.risk.valuing import Valuer
from cavesched.studies.risk.yields import FixedPlan

Plan = Schedule | Evaluation

_MAPPED_SAMPLES = 500  # enough for a standard deviation
_OF_A_DESIGN = ("mining_cost", "processing_cost", "opening_cost", "fixed_cost", "recovery")


def idle_ranges(plan: Plan, deposit: Deposit | None) -> dict[str, str]:
    """The scenario's ranges that cannot act on this plan, each with a message that says why."""
    scenario, found = plan.scenario, dict[str, str]()
    for key in (scenario.risk or RiskSettings()).ranges:
        if why := why_idle(key, plan.columns, scenario, deposit):
            title = input_title(key, scenario.economics)
            found[key] = Message(f"The range for '{title}' has no effect. ", why)
    return found


def usable_settings(plan: Plan, deposit: Deposit | None) -> RiskSettings:
    given, idle = plan.scenario.risk or RiskSettings(), idle_ranges(plan, deposit)
    return given.with_ranges({key: each for key, each in given.ranges.items() if key not in idle})


def studied(
    plan: Plan,
    deposit: Deposit | None,
    others: Mapping[str, Plan] | None = None,
    progress: OnProgress = quietly,
    cancel: threading.Event | None = None,
) -> RiskStudy:
    """Under the scenario's [risk] table. Ranges that are idle are left out, with a warning."""
    tell = stoppable(progress, cancel)
    others, settings, scenario = others or {}, usable_settings(plan, deposit), plan.scenario
    usual, share = starting_points(plan.columns, scenario, deposit), 1 / (1 + len(others))
    entries = (usual | settings.ranges).get(DILUTION_ENTRY)
    valuer = _valuer(_fixed(plan), deposit, entries, part_of(tell, 0, share))
    own = realisations_of(plan.columns, scenario, deposit)
    names = own.names if own else ()
    count, inputs = sampled(settings, len(names))
    each_once = {REALISATION: np.arange(len(names))}
    tell(share, "Valuing the samples")
    realised = valuer.npvs(each_once, len(names)) if names else None
    by_name = dict(zip(names, realised.outcomes.tolist(), strict=True)) if realised else {}
    study = RiskStudy(
        digest=digest_of(plan.tonnes),
        settings=settings,
        finance=scenario.finance,
        planned=valuer.npvs({}),
        inputs=inputs,
        samples=valuer.npvs(inputs, count),
        break_even_price=cases.break_even_price(valuer),
        bands=tuple(by_period.bands(valuer, inputs)),
        limits=tuple(by_period.limit_chances(valuer, inputs)),
        spread=_spread(valuer, {key: each[:_MAPPED_SAMPLES] for key, each in inputs.items()}),
        swings=cases.swings(valuer, settings, usual, by_name),
        downside=cases.downside(valuer, settings, by_name),
        certain=tuple(k for k in usual if k not in settings.ranges and not (names and k == GRADE)),
        suggested=tuple(key for key, each in settings.ranges.items() if each == usual.get(key)),
        realisations=names,
        realised=realised,
        ground_spread=_spread(valuer, each_once) if names else None,
    )
    contenders, warnings = [], list(idle_ranges(plan, deposit).values())
    if (span := settings.dilution_entry) and not span[0] <= usual[DILUTION_ENTRY][1] <= span[2]:
        warnings.append(
            f"The plan's own dilution entry point, {100 * usual[DILUTION_ENTRY][1]:g} %, lies "
            "outside the range. Check the range."
        )
    for number, (name, other) in enumerate(others.items(), 1):
        fixed, told = _on_the_same_terms(name, other, plan, deposit)
        why = why_idle(DILUTION_ENTRY, fixed.columns, fixed.scenario, deposit)
        if settings.dilution_entry and why:
            lead = f"'{name}' cannot take the range for dilution, so leave it out. "
            raise InputError(Message(lead, why))
        part = part_of(tell, number * share, (number + 1) * share)
        valuer = _valuer(fixed, deposit, settings.dilution_entry, part)
        outcomes = valuer.npvs(inputs, count).outcomes
        contenders.append(Contender(name, valuer.outcome({}), outcomes))
        warnings += told
    study = replace(study, contenders=tuple(contenders), warnings=tuple(warnings))
    return _with_earlier_solves(study, plan.studied if isinstance(plan, Schedule) else None)


def with_resolves(
    plan: Plan,
    study: RiskStudy,
    deposit: Deposit | None,
    cancel: threading.Event,
    progress: OnProgress = quietly,
    workers: int | None = None,
    scheduler: str | None = None,
) -> Iterator[RiskStudy]:
    """The study after each solve of a realisation."""
    own = realisations_of(plan.columns, plan.scenario, deposit)
    if not (model := model_of(plan.columns, deposit)) or not own or own.names != study.realisations:
        raise InputError(
            "There are no realisations to solve. Give a block model that has them, and value the "
            "plan on those first."
        )
    for each in resolves(_fixed(plan), model, study.resolves, cancel, progress, workers, scheduler):
        yield replace(study, resolves=each)


def _fixed(plan: Plan) -> FixedPlan:
    return FixedPlan(plan.columns, plan.scenario, plan.tonnes, plan.labels)


def _valuer(
    plan: FixedPlan, deposit: Deposit | None, entries: Triangle | None, progress: OnProgress
) -> Valuer:
    valuer, model = Valuer(plan), model_of(plan.columns, deposit)
    count = len(realisations_of(plan.columns, plan.scenario, deposit) or ())
    share = count / (count + 10)
    if model and count:
        valuer = valuer.with_realisations(model, part_of(progress, 0, share))
    if model and entries:
        valuer = valuer.with_dilution(model, entries, part_of(progress, share, 1))
    return valuer


def _spread(valuer: Valuer, inputs: Inputs) -> np.ndarray:
    return valuer.change(inputs, by_drawpoint=True).std(axis=0)


def _on_the_same_terms(
    name: str, other: Plan, plan: Plan, deposit: Deposit | None
) -> tuple[FixedPlan, list[str]]:
    """Plans share the market and the discount rate. Each keeps its own costs and capital."""
    own, scenario = other.scenario, plan.scenario
    pasts = {each.columns.past * each.scenario.production.period_years for each in (plan, other)}
    deposits = {bool(model_of(each.columns, deposit)) for each in (plan, other)}
    if len(pasts) > 1 or len(deposits) > 1 or own.economics.currency != scenario.economics.currency:
        raise InputError(
            f"'{name}' is of another block model, history or currency, so it cannot share this "
            "plan's samples. Leave it out."
        )
    market = scenario.economics.updated(own.economics.picked(_OF_A_DESIGN))
    finance = scenario.finance and (own.finance or scenario.finance)
    same = own.model_copy(
        update={"economics": market, "reserves": scenario.reserves, "finance": finance}
    )
    told = [f"'{name}' is not valid: it breaks {', '.join(other.audit.faults)}."]
    told *= not other.audit.passed
    if (market, scenario.reserves) != (own.economics, own.reserves):
        told.append(
            f"'{name}' was planned at other prices or terms. It is valued at this plan's, with "
            "its own costs."
        )
    if finance != own.finance:
        has = "is given this plan's" if finance else "is valued without its"
        told.append(f"'{name}' {has} capital and tax.")
    return FixedPlan(other.columns, same, other.tonnes, other.labels), told


def _with_earlier_solves(study: RiskStudy, earlier: RiskStudy | None) -> RiskStudy:
    """They take long, and depend on neither the ranges nor the capital."""
    if not (earlier and earlier.realised and study.realised):
        return study
    is_same = earlier.realisations == study.realisations and np.allclose(
        earlier.realised.before, study.realised.before, 1e-9, 0
    )
    return replace(study, resolves=earlier.resolves) if is_same else study
