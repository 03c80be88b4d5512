"""How a plugin offers its components."""

import pluggy

API_VERSION = 1
"""The version of these interfaces. A plugin's module states the one it needs as `FISHFRAME_API`."""

hookimpl = pluggy.HookimplMarker("fishframe")
"""Marks a plugin's `fishframe_components()`, which returns its component classes."""
