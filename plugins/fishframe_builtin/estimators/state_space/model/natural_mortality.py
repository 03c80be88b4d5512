"""Natural mortality, from any form. The year after the last observation keeps the last rates."""

import numpy as np

from fishframe import PluginError
from fishframe.interfaces import Array, Cells, NaturalMortality, Values


def natural_mortality(form: NaturalMortality, values: Values, cells: Cells) -> Array:
    """On (year, age), with one year more than `cells`."""
    rate, years = form.rate(values, cells), len(cells.years)
    try:
        table = np.broadcast_to(rate, cells.shape)
    except ValueError:
        raise PluginError(
            f"The rate of '{form.name}' has the shape {np.shape(rate)}, which does not "
            f"broadcast to (year, age), {cells.shape}."
        ) from None
    return table[np.minimum(np.arange(years + 1), years - 1)]
