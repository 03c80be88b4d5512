"""The model, with one file for each equation."""
