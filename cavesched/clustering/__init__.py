"""Draw columns to clusters."""
