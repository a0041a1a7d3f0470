"""A scenario: its validated settings, its file and its suggestions."""
