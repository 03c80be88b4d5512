"""Fitting parameters: their vector, the search for the best, and its uncertainty."""
