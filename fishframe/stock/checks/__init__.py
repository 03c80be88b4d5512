"""What must hold of a stock, and what looks like a mistake in one."""
