"""From units and limits to an audited schedule."""
