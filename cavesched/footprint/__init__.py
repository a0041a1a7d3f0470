"""Block model to slices, and slices to draw columns."""
