"""Records to a block model: its geometry, its tonnes and its grades."""
