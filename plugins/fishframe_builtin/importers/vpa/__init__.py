"""The Lowestoft VPA suite, whose folders FLR reads too."""

from fishframe_builtin.importers.vpa.importer import VpaImporter

__all__ = ["VpaImporter"]
