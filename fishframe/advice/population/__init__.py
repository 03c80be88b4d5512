"""The stock that advice projects: where it starts, its yearly step, and its quota."""
