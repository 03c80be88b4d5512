"""The catch, by Baranov's equation. The true catch is the reported one times a multiplier s.

ln C = ln(N F / Z (1 - exp(-Z))) - ln s + noise
"""

from fishframe.interfaces import Array, Population, share_caught


def reported_catch(population: Population, multiplier: Array) -> Array:
    """On (year, age)."""
    rates = population.biology["natural_mortality"], population.fishing_mortality
    return population.numbers * share_caught(*rates) / multiplier
