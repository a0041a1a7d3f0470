"""The Evaluate page's parts."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial

import streamlit as st

from cavesched.common.measures import money
from cavesched.dashboard.state import draw_files, results, runs
from cavesched.dashboard.state.workspace import Work
from cavesched.dashboard.views import draw_file_views, minability_views
from cavesched.dashboard.views.history_views import choose_run
from cavesched.dashboard.widgets import display, maps
from cavesched.dashboard.widgets.binding import attempt
from cavesched.dashboard.widgets.controls import download
from cavesched.reports.evaluation import breaches, files
from cavesched.reports.evaluation.comparison import Comparison
from cavesched.scheduling.audit import RULES
from cavesched.scheduling.evaluation import Evaluation
from cavesched.scheduling.schedule import problem_key, run_key

_ALL, _MOST_ROWS = "All rules", 5_000
_FILES = {
    "evaluation.html": ("Report page", "One offline file that prints well."),
    "breaches.csv": ("Breaches (CSV)", "Every place in which a rule is broken."),
    "evaluation_periods.csv": ("Periods (CSV)", "Tonnes, grade, cash and openings of both plans."),
    "evaluation_minability.csv": ("Minability (CSV)", "The given schedule's, by period."),
}


def kept_runs(work: Work) -> None:
    kept = {name: run for name, run in work.project.runs.items() if run.found}
    if not kept:
        st.caption("No run is kept yet. Solve, then choose 'Keep this run'.")
        return
    run = choose_run(
        kept,
        "Kept run",
        "evaluate.run",
        "Its drawpoints and tonnes stay; the grades and settings are today's.",
    )
    if run.by_cluster and work.scenario.solver.level == "drawpoint":
        st.caption(
            "This run is by clusters, whose drawpoints leave their own curves and order. Judged by "
            "drawpoints it will break rules, so refine it first."
        )
    st.button("Evaluate this run", on_click=attempt(work.do, draw_files.evaluate_run, run))


def compared(work: Work, given: Evaluation) -> Comparison:
    """A schedule that was only kept as a run is no solve of ours."""
    mine = given.columns, given.scenario
    ours = results.answer(work.project, run_key(*mine), problem_key(*mine))
    ours = None if ours and ours.from_file and ours.bound == float("inf") else ours
    return work.remembered("comparison", (given, ours), lambda: Comparison(given, ours))


def verdict(work: Work, comparison: Comparison) -> None:
    given, text = comparison.given, display.plain(f"{comparison.verdict} {comparison.beside}")
    if given.valid:
        st.success(text, icon=":material/verified:")
    else:
        st.error(text, icon=":material/block:")
    display.warnings(comparison.warnings)
    _last_search(work, given)
    if work.scenario.solver.method == "sequence":
        st.info(
            "The method is Conventional, which has no search and no bound. Solving or improving "
            "here changes it to Fast."
        )
    with st.container(horizontal=True):
        _solving(work, comparison)
        if given.audit.breaches["R13"] and given.scenario.solver.level == "cluster":
            st.button(
                "Judge by drawpoints", on_click=attempt(work.change, {"solver.level": "drawpoint"})
            )
        if given.audit.breaches.get("R20") and given.given[:, : given.columns.past].any():
            reread = attempt(work.do, draw_files.reread, "foreign", {"skip_past": True})
            st.button("Leave out the past periods", on_click=reread)
        if own := given.as_schedule(comparison.ours):
            name = results.free_name(work.project, given.name)
            kept = any(
                run.from_file and (run.key, run.npv) == (own.key, own.npv)
                for run in work.project.runs.values()
            )
            st.button(
                "Kept as a run" if kept else "Keep as a run",
                on_click=attempt(work.space.record, results.keep, own, name),
                help="To see it on the Results page, compare it, cut it or reconcile against it.",
                icon=":material/bookmark_add:",
                disabled=kept,
            )


def _last_search(work: Work, given: Evaluation) -> None:
    """The page shows the best of all solves, which a search that found less would not change."""
    task = work.space.task
    if not (task and task.done and task.page == "evaluate" and task.history):
        return
    last, currency = task.history[-1], work.scenario.economics.currency
    if last.npv is not None and problem_key(task.columns, task.scenario) == problem_key(
        given.columns, given.scenario
    ):
        text = f"The last search took {last.seconds:.1f} s and reached {money(last.npv, currency)}."
        if last.gap is not None and 1e-4 < last.gap <= work.scenario.solver.gap:
            text += " To search for longer, lower the target gap on the Schedule page."
        st.caption(display.plain(text))


def _solving(work: Work, comparison: Comparison) -> None:
    def solve(improve: bool) -> None:
        if work.scenario.solver.method == "sequence":
            work.change({"solver.method": "auto"})
            st.toast("The method is now Fast. You can change it back on the Schedule page.")
        runs.start_solve(work.space, page="evaluate", improve=improve)

    unsolved = comparison.ours is None or comparison.ours.bound == float("inf")
    if unsolved:
        text = "Solves the present settings, for our plan and its bound."
        st.button(
            "Solve to compare",
            on_click=attempt(solve, False),
            help=text,
            type="primary",
            icon=":material/play_arrow:",
            disabled=work.busy,
        )
    text = "Starts the search from this schedule. "
    text += "It never returns less." if comparison.given.valid else "It returns a valid one."
    st.button(
        "Improve this plan",
        on_click=attempt(solve, True),
        help=text,
        icon=":material/trending_up:",
        disabled=work.busy,
    )
    if (
        comparison.ours
        and comparison.ours.found
        and work.has_columns(comparison.ours.columns.fingerprint)
        and st.button("See our plan", icon=":material/monitoring:")
    ):
        st.switch_page("pages/results.py")


def _beside(work: Work, comparison: Comparison) -> None:
    display.short_table(comparison.figure_table())
    display.charts(comparison.plots())
    st.caption(display.bullets(comparison.notes))


def _broken(work: Work, comparison: Comparison) -> None:
    given = comparison.given
    display.short_table(breaches.rule_table(given))
    broken = [rule for rule, count in given.audit.breaches.items() if count]
    left, right = st.columns([2, 3], gap="large")
    with right:
        text = "The map and the table show where it is broken."
        names = {_ALL: None} | {f"{each}: {RULES[each]}": each for each in broken}
        rule = names[st.selectbox("Rule", list(names), help=text)]
        fields = breaches.place_table(given, rule)
        if (count := len(fields[0].values)) > _MOST_ROWS:
            st.caption(f"The first {_MOST_ROWS:,} of {count:,} places. The CSV file has them all.")
        fields = [each for each in fields if each.key != ("rule" if rule else "breach")]
        filled = (each for each in fields if each.decimals is not None or any(each.values))
        display.table([replace(each, values=each.values[:_MOST_ROWS]) for each in filled])
    with left:
        counts = breaches.breaches_by_drawpoint(given, rule)
        if not counts.any():
            st.caption("Limits by period have no place on the map.")
            return
        tips = {"Breaches": maps.figures(counts)}
        colouring = breaches.breach_colouring(given, rule)
        maps.plans([maps.footprint(given.columns, colouring, tips, given.parts)], 400, 400)


def _maps(work: Work, comparison: Comparison) -> None:
    given, panels = comparison.given, []
    for colouring, starts in comparison.start_maps().values():
        tips = {"Start period": maps.figures(starts)}
        panels.append(maps.footprint(given.columns, colouring, tips, given.parts))
    maps.plans(panels, maps.WIDE, 400)


def _minability(work: Work, comparison: Comparison) -> None:
    st.caption(display.plain(f"{comparison.given.label}. Our plan's is on the Results page."))
    if minability_views.on_the_map(work, comparison.survey):
        minability_views.by_period(comparison.survey)


def _as_read(work: Work, comparison: Comparison) -> None:
    file = work.choices.foreign.kept
    assert file is not None
    st.markdown(display.bullets(draw_files.notes_on(work, "foreign", file)))
    if "foreign" not in work.refusals:
        draw_file_views.options(work, "foreign", file)


def _downloads(work: Work, comparison: Comparison) -> None:
    everything = partial(files.zipped, comparison)
    download(
        "Everything (zip)",
        "cavesched-evaluation.zip",
        everything,
        "Every file here.",
        type="primary",
    )
    with st.container(horizontal=True):
        for name, (label, text) in _FILES.items():
            download(label, name, partial(files.FILES[name], comparison), text)


def tabs(comparison: Comparison) -> dict[str, Callable[[Work, Comparison], None]]:
    return {
        **({} if comparison.given.valid else {"Broken rules": _broken}),
        "Beside our plan": _beside,
        "Start-period maps": _maps,
        "Minability": _minability,
        "How it was read": _as_read,
        "Downloads": _downloads,
    }
