"""The catch of a fleet, by Baranov's equation. Z is M plus the F of all fleets.

    ln C = ln(N F / Z (1 - exp(-Z))) - ln s + noise

The true catch is the reported one times a multiplier s.
"""

import numpy as np
from scipy.special import exprel

from fishframe.interfaces import Array, Population


def reported_catch(population: Population, fishing: Array, multiplier: Array) -> Array:
    """On (year, age), for the fleets whose F this is."""
    mean_numbers = population.numbers * exprel(np.negative(population.total_mortality))
    catch: Array = fishing * mean_numbers / multiplier
    return catch
