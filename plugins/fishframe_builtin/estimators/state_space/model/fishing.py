"""Fishing mortality. A process supplies each fleet's F for each group of ages. By default:

ln F[y, k] = ln F[y - 1, k] + noise,    with a correlation of rho^|k - k'| between groups
"""

import numpy as np

from fishframe.interfaces import Array, Integers


def fishing_mortality(by_group: Array, groups: Integers) -> Array:
    """F on (year, age). `groups` gives the group of each cell, or -1 where nothing is fished."""
    years = np.arange(len(groups))[:, None]
    return np.where(groups >= 0, by_group[years, groups], 0.0)
