"""The findings for a report, with their maps and charts."""

from cavesched.reports.documents.blocks import Block, pictures, table
from cavesched.reports.minability.findings import findings, mapped
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.minability.survey import Survey
from cavesched.reports.minability.tables import findings_table
from cavesched.reports.plots.maps import plan_diagrams
from cavesched.scheduling.draws import mine_life


def minability_blocks(survey: Survey) -> list[Block]:
    # The first finding's map would be that of the start periods again.
    maps = [mapped(survey, each.title)[0] for each in findings(survey)[1:]]
    life = max(mine_life(survey.tonnes), 1)
    return [
        *table(findings_table(survey)),
        *pictures(plan_diagrams(survey.parts, maps), 3, 150),
        *pictures((each.up_to(life) for each in survey_plots(survey)), height=115),
    ]
