"""A schedule made elsewhere: what it is worth, what it breaks, and how ours compares."""
