"""The command line. Each command imports its work when called, so that `--help` is instant."""

from fishframe.cli.app import main

__all__ = ["main"]
