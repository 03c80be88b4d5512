"""Catch advice from any result: projections and reference points."""
