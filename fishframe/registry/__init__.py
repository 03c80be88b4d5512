"""From a name to a component, wherever it was installed from."""

from fishframe.registry.catalogue import KINDS, Entry, catalogue, register
from fishframe.registry.lookup import Choice, create, entries, find, kinds, origin

__all__ = [
    "KINDS",
    "Choice",
    "Entry",
    "catalogue",
    "create",
    "entries",
    "find",
    "kinds",
    "origin",
    "register",
]
