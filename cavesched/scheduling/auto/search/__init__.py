"""The search for schedules: simulated annealing and neighbourhoods."""
