"""Studies: one model assessed, many compared, and the diagnostics of each."""
