"""Numerical building blocks that know nothing of components or datasets."""
