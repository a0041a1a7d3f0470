"""The conventional schedule, made by fixed rules as planners make it without an optimiser."""
