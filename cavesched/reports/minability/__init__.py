"""Whether a schedule could be mined: its pace, its front, how even its draw is, and caving."""
