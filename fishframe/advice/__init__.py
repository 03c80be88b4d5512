"""Catch advice from any result: one population model, the forecast, and reference points."""
