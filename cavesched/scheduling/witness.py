"""Hold a proof against a schedule that was found another way.

A MILP solver's bound agrees with its own schedules even when both are wrong, and a proof that no
schedule exists has none to agree with. So the fast search supplies a witness.
"""

from dataclasses import replace

from cavesched.scheduling.auto.method import first_schedule, solve_auto
from cavesched.scheduling.finding import Finding, disproves
from cavesched.scheduling.problem import Problem

_MOST_EFFORT = 2.0  # estimated seconds


def best_witness(problem: Problem, gap: float, time_limit: float, threads: int) -> Finding:
    """As good a schedule as a twentieth of the time allows, or one well within `gap`."""
    effort = min(time_limit / 20, _MOST_EFFORT)
    return solve_auto(problem, gap / 10, float("inf"), threads=threads, effort=2 * effort)


def any_witness(problem: Problem) -> Finding:
    """The first schedule of a brief search, which trusts no bound."""
    draw = first_schedule(problem, _MOST_EFFORT / 10)
    return Finding() if draw is None else Finding(draw, problem.npv(draw))


def confronted(problem: Problem, finding: Finding, witness: Finding) -> Finding:
    """The finding, with the witness's schedule if that disproves its bound.

    The job audits that schedule like any other, and then withholds the bound.
    """
    if witness.npv > finding.npv and disproves(witness.npv, finding.bound, problem.typical_cash):
        return replace(finding, draw=witness.draw, npv=witness.npv)
    return finding
