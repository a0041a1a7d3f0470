"""Quick arithmetic that proves some scenarios impossible before any solve."""

from cavesched.scheduling.problem import Problem
from cavesched.scheduling.remedy import Remedy
from cavesched.scheduling.rules import RULES
from cavesched.settings.scenario import Scenario


def quick_checks(problem: Problem, scenario: Scenario) -> list[Remedy]:
    """Each entry alone proves that no schedule exists. An empty list proves nothing."""
    return [
        remedy for rule in RULES for proof in rule.proofs for remedy in proof(problem, scenario)
    ]
