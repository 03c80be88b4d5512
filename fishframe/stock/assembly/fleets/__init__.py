"""Putting several fleets on the stock's years and ages, and making their totals."""
