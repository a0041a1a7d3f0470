"""Bytes to a table, and a table to draw columns or a block model."""
