"""The plots of the project's cash, for the dashboard."""

from cavesched.reports.charts.plotted import plot_chart
from cavesched.reports.charts.style import Chart
from cavesched.reports.finance.plots import finance_plots
from cavesched.scheduling.schedule import Schedule


def finance_charts(schedule: Schedule) -> list[Chart]:
    return [plot_chart(plot).properties(height=300) for plot in finance_plots(schedule)]
