"""What the search and the bound both derive from a problem."""
