"""The upper bound: Lagrangian relaxation within branch and bound."""
