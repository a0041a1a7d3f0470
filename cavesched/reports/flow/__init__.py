"""A plan under gravity flow, in words, tables, charts and files."""
