"""The input file of ASAP3, which WHAM reads too."""

from fishframe_builtin.importers.asap.importer import Asap3Importer

__all__ = ["Asap3Importer"]
