"""The report for a board, chapter by chapter."""
