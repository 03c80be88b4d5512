"""The options, and what they mean for one stock."""
