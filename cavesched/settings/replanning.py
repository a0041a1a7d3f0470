"""What a scenario must be like to go on from a history."""

from cavesched.common.errors import InputError
from cavesched.common.measures import counted, duration
from cavesched.common.messages import Either, Key, Message
from cavesched.mine.columns import DrawColumns
from cavesched.mine.history import History
from cavesched.settings.scenario import Scenario


def dated(scenario: Scenario, history: History | None) -> Scenario:
    """With the start year of the history's dates, if they begin in January and it has none."""
    if history is None or history.begins is None or scenario.get("report.start_year"):
        return scenario
    year, month, _ = history.begins.split("-")
    return scenario.updated({"report.start_year": int(year)}) if month == "01" else scenario


def replanned(columns: DrawColumns, scenario: Scenario, states_level: bool) -> Scenario:
    """A file's scenario, for columns with any history. That is planned by drawpoints."""
    if columns.history and not states_level and not scenario.counts.to_dict():
        scenario = scenario.updated({"solver.level": "drawpoint"})
    check_replan(columns, scenario := dated(scenario, columns.history))
    return scenario


def check_replan(columns: DrawColumns, scenario: Scenario) -> None:
    if (history := columns.history) is None:
        return
    production = scenario.production
    if scenario.solver.level != "drawpoint":
        raise InputError(
            Message(
                "A mine with a history is planned by drawpoints, as each goes on from its own "
                "draw. Set ",
                Key("solver.level", "the level (solver.level)"),
                Either(" to drawpoint", " to 'Every drawpoint'"),
                ", or remove the history.",
            )
        )
    if history.years != production.period_years:
        raise InputError(
            f"The history is in periods of {duration(history.years)}, and the plan in periods of "
            f"{duration(production.period_years)}. Remove the history, set the period length, and "
            "then add the history again."
        )
    if production.periods <= history.periods:
        raise InputError(
            Message(
                f"The history covers {counted(history.periods, 'period')}, and the plan ends with "
                f"period {production.periods}. Raise ",
                Key("production.periods", "the periods (production.periods)"),
                ", which count the past ones too.",
            )
        )
