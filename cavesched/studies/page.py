"""sweep.html: a single file that needs no network and runs no script."""

from cavesched.reports.charts.spec import chart_svg
from cavesched.reports.html import TEMPLATES, table_rows
from cavesched.reports.provenance import NOT_RECORDED
from cavesched.reports.tables import listed_settings, settings_in_force
from cavesched.studies.charts import peak_note, sweep_charts
from cavesched.studies.study import Study


def sweep_html(study: Study) -> bytes:
    scenario = study.scenario
    keys = settings_in_force(scenario)
    page = TEMPLATES.get_template("sweep.html").render(
        title=study.scenario.name,
        charts=[chart_svg(chart.properties(width=380)) for chart in sweep_charts(study)],
        note=" ".join(filter(None, [peak_note(study), *study.notes])),
        trials=table_rows(study.table()),
        provenance=study.provenance,
        source=study.source or NOT_RECORDED,
        settings=table_rows(listed_settings(scenario, keys)),
    )
    return page.encode()
