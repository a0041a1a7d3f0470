"""The Lagrangian subproblem: the best draw of one unit, by dynamic programming."""
