"""Reference points: per recruit, and MSY from the long run."""
