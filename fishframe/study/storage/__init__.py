"""Stored work, and what it was made from."""
