"""Verdicts on results: how models compare, which one leads, and why to doubt it."""
