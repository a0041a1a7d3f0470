"""A risk study as tables, charts and files."""
