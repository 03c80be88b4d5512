"""The observations and processes of a model, each set up for one stock."""
