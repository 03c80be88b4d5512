import fishframe as ff
from fishframe.testing.tools import sample_stock

WORDS = "times the cohort analysis's"


def test_a_last_year_that_parts_from_the_cohort_analysis_is_warned_about():
    lightly_fished = sample_stock()
    lightly_fished["catchability"][0] = 0.5
    assert WORDS in ff.assess(lightly_fished, estimator="kafka").attrs["warnings"]
    assert WORDS not in ff.assess(ff.simulate("unreported-catch")[0]).attrs["warnings"]
