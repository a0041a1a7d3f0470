"""The survey's plots, for the dashboard."""

from cavesched.reports.charts.plotted import plot_chart
from cavesched.reports.charts.style import Chart
from cavesched.reports.minability.plots import survey_plots
from cavesched.reports.minability.survey import Survey


def survey_charts(survey: Survey) -> dict[str, Chart]:
    return {plot.title: plot_chart(plot) for plot in survey_plots(survey)}
