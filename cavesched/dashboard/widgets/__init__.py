"""Controls, figures and maps that know nothing of a planner's work."""
