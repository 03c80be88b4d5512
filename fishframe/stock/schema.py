"""The variables of a stock."""

OBSERVATIONS = {"catch": "catch in numbers", "abundance": "survey estimate of abundance"}
BIOLOGY = {
    "catch_weight": "mean weight in the catch",
    "stock_weight": "mean weight in the stock",
    "maturity": "share mature",
    "natural_mortality": "natural mortality",
    "fishing_mortality": "fishing mortality",
    "f_before_spawning": "share of fishing mortality before spawning",
    "m_before_spawning": "share of natural mortality before spawning",
}
TABLES = OBSERVATIONS | BIOLOGY
"""The variables on (year, age), with their long names."""

SHARES = ("maturity", "f_before_spawning", "m_before_spawning")

SOURCE_VARIABLES = {
    "measures": "what the index measures",
    "timing": "time of the survey, as a share of the year",
    "first_age": "youngest age in the index",
    "last_age": "oldest age in the index",
    "catchability": "known catchability",
}
"""The variables on (source), with their long names."""
