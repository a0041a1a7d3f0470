"""A diagnosis as it is shown: one entry for each change, with what that is worth."""

from typing import NamedTuple

from cavesched.common.measures import money
from cavesched.reports.figures import npv_title
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.schedule import Schedule


class Offer(NamedTuple):
    """`messages` are those of all the settings that the `remedy` changes together."""

    remedy: Remedy
    messages: list[str]
    worth: str


def offers(schedule: Schedule) -> list[Offer]:
    groups: dict[str, list[Remedy]] = {}
    for remedy in schedule.diagnosis:
        groups.setdefault(repr(remedy.changes or remedy.setting), []).append(remedy)
    return [
        Offer(alike[0], [each.message for each in alike], _worth(schedule, alike[0]))
        for alike in groups.values()
    ]


def _worth(schedule: Schedule, remedy: Remedy) -> str:
    title, currency = npv_title(schedule.scenario), schedule.scenario.economics.currency
    if remedy.npv is None:
        return f"{title} not worked out. Apply the change to see it." if remedy.changes else ""
    npv = money(remedy.npv, currency)
    if remedy.bound is not None and (bound := money(remedy.bound, currency)) != npv:
        return f"{title} {npv} in a brief solve; at most {bound}."
    return f"{title} {npv}" + " in a brief solve" * (remedy.bound is None) + "."
