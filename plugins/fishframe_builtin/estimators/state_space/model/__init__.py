"""The model, with one file for each equation. `equations` puts them together.

The arrays here may be plain, or stand for unknowns and record what is done with them.
"""
