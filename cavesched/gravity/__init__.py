"""Gravity flow: a plan replayed in three dimensions. docs/flow.md has the model."""
