"""The Lowestoft format of the ICES VPA suite."""
