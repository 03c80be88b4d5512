import numpy as np
from hypothesis import given, settings
from hypothesis import strategies as st

from fishframe.cohort.layout import birth_years, cohort_cells, to_table


@settings(derandomize=True, deadline=None)
@given(st.integers(1, 12), st.integers(2, 12), st.integers(0, 3), st.booleans())
def test_a_table_of_any_shape_comes_back_from_its_cohorts(years, ages, first_age, plus_group):
    table = np.arange(years * ages, dtype=float).reshape(years, ages)
    year, age = 1990 + np.arange(years), first_age + np.arange(ages)
    cells = cohort_cells(table.shape, plus_group)
    born = birth_years(year, age)

    assert np.array_equal(to_table([table.flat[it] for it in cells], cells, table.shape), table)
    assert len(cells) == len(born) == years + ages - 1
    assert sum(map(len, cells)) == table.size
    for birth, cohort in list(zip(born, cells, strict=True))[plus_group:]:
        assert set(np.subtract.outer(year, age).flat[cohort]) == {birth}
        assert (np.diff(cohort) > 0).all()
