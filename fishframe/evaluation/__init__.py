"""Strategy evaluation: procedures for setting a quota, tried on a simulated truth.

truth ──► sampling ──► records ──► procedure ──► quota ──► truth, a year on
"""
