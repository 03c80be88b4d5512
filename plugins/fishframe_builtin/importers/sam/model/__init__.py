"""The keys of `[model]`, with one file for each part of SAM's model."""
