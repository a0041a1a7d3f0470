"""The fast method: a Lagrangian bound beside a search for schedules."""
