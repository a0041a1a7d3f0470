"""What each browser has chosen and found, and keeping it."""
