"""The result dataset: building it, checking it, and finding things in it."""
