"""Threads for compiled kernels, and child processes for everything else."""
