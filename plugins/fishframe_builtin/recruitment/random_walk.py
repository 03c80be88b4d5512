"""R[y] = R[y - 1]"""

from fishframe.interfaces import Array, Integers, Parameter, Recruitment, Values


class RandomWalk(Recruitment):
    """Recruits like last year's, whatever the spawning biomass."""

    name = "random-walk"
    follows = "recruits"

    def parameters(self, years: Integers) -> list[Parameter]:
        return []

    def median(self, values: Values, parents: Array, years: Integers) -> Array:
        return parents
