"""From tables to one stock, on common years and ages."""
