"""cavesched sweep."""

from pathlib import Path

from cavesched.cli.files import pairs, say, tell_of
from cavesched.cli.loading import Request, load
from cavesched.cli.solving import interruptible
from cavesched.common.errors import InputError
from cavesched.common.measures import money
from cavesched.mine.money import FIXED_VALUES, uses_prices
from cavesched.reports.figures import STATUS_TEXT
from cavesched.scheduling.period_length import NOT_CONVERTED, PERIOD_YEARS
from cavesched.studies.sweep import grid_study, parse_values, sensitivity_study, with_followers
from cavesched.studies.sweep_folder import PAGE, TABLE, SweepFolder

_INTERRUPTED = 130


def run_sweep(
    request: Request,
    out: Path,
    vary: list[str],
    sensitivity: float | None,
    workers: int | None,
    scheduler: str | None,
) -> int:
    """Returns the exit status."""
    if bool(vary) == (sensitivity is not None):
        raise InputError("Give either --vary KEY=A,B,C or --sensitivity PERCENT.")
    if sensitivity is not None and not 0 < sensitivity < 100:
        raise InputError("--sensitivity must be above 0 and below 100.")
    if workers is not None and workers < 1:
        raise InputError("--workers must be at least 1.")
    texts = pairs(vary, "--vary", "KEY=A,B,C")
    if len(texts) < len(vary):
        raise InputError("A key is varied twice. List all its values in one --vary.")
    columns, scenario, given = load(request)
    if sensitivity is None:
        varied = {key: parse_values(scenario, key, text) for key, text in texts.items()}
        study = grid_study(columns, scenario, varied)
        if PERIOD_YEARS in varied:
            say(f"Note: {NOT_CONVERTED}")
    else:
        study = sensitivity_study(columns, scenario, sensitivity / 100)
        if not uses_prices(columns, scenario.economics):
            say(f"Note: {FIXED_VALUES}")
    if given is not None:
        study = with_followers(columns, study, given, draw_control=True)
    study = study.of(columns)
    if study.followers_note:
        say(f"Note: {study.followers_note}")

    folder, total = SweepFolder(out, columns, study, tell_of), len(study.trials)
    if done := folder.resume():
        say(f"Resuming: {done} of {total} runs are already done.")
    with interruptible() as cancel:
        for number, trial in enumerate(folder.run(cancel, workers, scheduler), done + 1):
            settings = ", ".join(f"{key}={value}" for key, value in trial.changes.items())
            npv = (
                trial.message
                if trial.npv is None
                else f"NPV {money(trial.npv, scenario.economics.currency)}"
            )
            if (after := folder.study.after_tax(trial)) is not None:
                npv += f" before capital and tax, {money(after, scenario.economics.currency)} after"
            say(f"{number}/{total}  {settings or 'base case'}: {STATUS_TEXT[trial.status]}. {npv}")
    if cancel.is_set():
        say("Stopped. Run the same command again to resume.")
        return _INTERRUPTED
    if all(trial.status == "error" for trial in study.trials):
        raise InputError(f"No run could be made. {study.trials[0].message}")
    from cavesched.studies.charts import peak_note
    from cavesched.studies.page import sweep_html

    folder.update(sweep_html(study))
    for note in filter(None, (peak_note(study), study.capital_note)):
        say(f"Note: {note}")
    print(f"Wrote {folder.place / TABLE} and {folder.place / PAGE}")
    return 0
