"""Opening dates from the development schedule (R23)."""
