"""Drawing from a fit: for the self-test, and for strategy evaluation."""
