"""The noise: its families, and its correlation over age."""
