"""What the suggested rules of shape cost, in NPV and in time, under draw control."""

from benchmarks import deposits
from benchmarks.measuring import heading, row
from cavesched import solve
from cavesched.reports.minability.survey import survey
from cavesched.settings.scenario import SHAPE


def main() -> None:
    times = "time with (s)", "time without (s)"
    heading("case", "step (m)", "NPV lost", "gap", *times, "isolated draws without")
    for columns, scenario in deposits.controlled():
        shaped = solve(columns, scenario)
        free = solve(columns, scenario.updated(dict.fromkeys(SHAPE)))
        row(
            scenario.name.removeprefix("control-"),
            f"{scenario.curve.max_height_step:g}",
            f"{100 * (1 - shaped.npv / free.npv):.1f} %",
            f"{100 * shaped.gap:.1f} %",
            f"{shaped.seconds:.0f}",
            f"{free.seconds:.0f}",
            int(survey(free).isolated.sum()),
        )


if __name__ == "__main__":
    main()
