"""What every package may use: errors, files, size limits, units and validated fields."""
