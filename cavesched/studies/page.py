"""sweep.html: a single file that needs no network and runs no script."""

from cavesched.reports.html import TEMPLATES, chart_svg, table_rows
from cavesched.studies.charts import capacity_chart, tornado_chart
from cavesched.studies.study import Study


def sweep_html(study: Study) -> bytes:
    charts = [chart for chart in (tornado_chart(study), capacity_chart(study)) if chart is not None]
    page = TEMPLATES.get_template("sweep.html").render(
        title=study.scenario.name,
        charts=[chart_svg(chart.properties(width=380)) for chart in charts],
        trials=table_rows(study.table()),
    )
    return page.encode()
