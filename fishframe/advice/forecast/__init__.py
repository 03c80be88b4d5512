"""The short-term forecast, and its table of catch options."""
