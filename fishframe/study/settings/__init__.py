"""The study file: its keys, its models and their names."""
