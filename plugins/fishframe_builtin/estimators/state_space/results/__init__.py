"""A fit as a result: its dataset, its warnings and its figures."""
