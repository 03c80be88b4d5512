"""Running jobs, here or on a cluster, and showing their progress."""
