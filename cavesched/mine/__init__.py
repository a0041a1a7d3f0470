"""The things that a planner names: blocks, columns, slices, curves, geometry and money."""
