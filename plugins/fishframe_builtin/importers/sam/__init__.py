"""SAM and stockassessment.org.

Both kinds of input become a `Translation`, and from there take the same path:

    importer, folder, config, tag_file,
    r_blocks                             text files and `model.cfg`
    saved/                               a fit that R has saved
    translation, study                   what both become, and the study that it gives
    catches, fleets, weights, totals,
    discards                             the keys of `[data]`
    model/                               the keys of `[model]`
    unsupported                          what we lack
"""

from fishframe_builtin.importers.sam.importer import SamImporter

__all__ = ["SamImporter"]
