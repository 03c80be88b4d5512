"""Text files: their encodings, their cells and their numbers."""
