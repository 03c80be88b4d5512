"""From what a user gave for each key of `[data]` to tables."""
