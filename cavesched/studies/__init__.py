"""Many runs: sweeps, directions, comparisons and projects."""
