"""A diagnosis as it is shown: one entry for each remedy, with what it changes and is worth."""

from dataclasses import asdict, dataclass
from typing import Any

import numpy as np

from cavesched.common.measures import money
from cavesched.reports.finance.appraisal import Appraisal
from cavesched.reports.finance.statement import AFTER, BEFORE
from cavesched.scheduling.changes import Change, changes_made, described, growth, in_words, rank
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule
from cavesched.settings.scenario import CAPACITY, Scenario
from cavesched.settings.wording import in_sentence


@dataclass(frozen=True)
class Offer:
    """`remedies` share their values, and each gives the cause in one setting.

    `finance_npv` is after capital and tax. `unpaid` holds the limits that are raised at no cost to
    either NPV, with the share by which each is.
    """

    scenario: Scenario
    remedies: list[Remedy]
    changes: list[Change]
    finance_npv: float | None
    unpaid: dict[str, float]

    @property
    def remedy(self) -> Remedy:
        return self.remedies[0]

    @property
    def causes(self) -> list[str]:
        texts = (each.cause if each.changes else each.message for each in self.remedies)
        return list(filter(None, texts))

    @property
    def words(self) -> list[str]:
        return in_words(self.changes, self.scenario)

    @property
    def worth(self) -> str:
        remedy, currency = self.remedy, self.scenario.economics.currency
        title = BEFORE if self.scenario.finance else "NPV"
        if remedy.npv is None:
            return f"{title} not worked out. Apply the change to see it." if remedy.changes else ""
        npv = money(remedy.npv, currency)
        if remedy.bound is not None and (bound := money(remedy.bound, currency)) != npv:
            text = f"{title} {npv} in a brief solve; at most {bound}."
        else:
            text = f"{title} {npv}" + " in a brief solve" * (remedy.bound is None) + "."
        if self.finance_npv is None:
            return text
        return f"{AFTER} {money(self.finance_npv, currency)}. {text}"

    @property
    def caveat(self) -> str:
        names = [in_sentence(self.scenario.label(key)) for key in self.unpaid]
        raised = " and ".join(filter(None, [", ".join(names[:-1]), *names[-1:]]))
        return raised and (
            f"The NPV leaves out what it costs to raise the {raised}. Remedies that raise less "
            "are therefore listed first."
        )


def offers(schedule: Schedule) -> list[Offer]:
    """Any proofs, then the remedies by their `rank`: after capital and tax, where that is known."""
    groups: dict[str, list[Remedy]] = {}
    for remedy in schedule.diagnosis:
        alike = groups.setdefault(repr(remedy.changes or remedy.setting), [])
        alike.append(described(remedy, schedule.parts))

    def place(offer: Offer) -> tuple[bool, tuple[float, float]]:
        npv = offer.remedy.npv if offer.finance_npv is None else offer.finance_npv
        return bool(offer.remedy.changes), rank(offer.unpaid, npv)

    return sorted((_offer(schedule, alike) for alike in groups.values()), key=place)


def _offer(schedule: Schedule, remedies: list[Remedy]) -> Offer:
    scenario, values, flows = schedule.scenario, remedies[0].changes, remedies[0].flows
    unpaid, finance_npv = growth(schedule.parts, values), None
    if scenario.finance and flows:
        cash, tonnes = np.array(flows)
        before, after = (
            Appraisal(each, cash, tonnes, past=schedule.columns.past)
            for each in (scenario, scenario.updated(values))
        )
        finance_npv = after.npv
        if CAPACITY in unpaid and after.capital.sum() > before.capital.sum():
            del unpaid[CAPACITY]  # the capital scales with it
    return Offer(scenario, remedies, changes_made(schedule.parts, values), finance_npv, unpaid)


def diagnosis_summary(schedule: Schedule) -> list[dict[str, Any]]:
    """For summary.json."""
    return [
        {name: value for name, value in asdict(remedy).items() if name not in ("cause", "flows")}
        | {
            "differences": list(map(asdict, offer.changes)),
            "finance_npv": offer.finance_npv,
            "costs_left_out": list(offer.unpaid),
        }
        for offer in offers(schedule)
        for remedy in offer.remedies
    ]
