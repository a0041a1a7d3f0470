"""Altair charts. They take results, never solver objects."""
