"""SAM and stockassessment.org."""

from fishframe_builtin.importers.sam.importer import SamImporter

__all__ = ["SamImporter"]
