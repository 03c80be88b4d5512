import numpy as np
import pytest
from numpy.testing import assert_allclose, assert_array_equal

import fishframe as ff
from tests.importers.samples import Sample, asap_index, asap_text, imported, simple_asap, write

SAMPLE = Sample.drawn()
BIOMASS = (SAMPLE.catch * SAMPLE.weight).sum(axis=1)
FLEET = SAMPLE.catch, BIOMASS, SAMPLE.weight
INDEX = asap_index(SAMPLE.survey.sum(axis=1), SAMPLE.survey, (1, 5))


def imported_text(tmp_path, text, **options):
    (path := tmp_path / "stock.dat").write_text(text)
    return imported(path, **options)


@pytest.mark.parametrize("seed", range(12))
def test_random_files_give_back_their_numbers(tmp_path, seed):
    rng = np.random.default_rng(seed)
    shape = rng.integers(5, 15), rng.integers(3, 9)
    sample, *parts = (Sample.drawn(rng.integers(10**6), *shape) for _ in range(rng.integers(2, 5)))

    def proportions(values):
        return values * rng.lognormal(0, 3, (shape[0], 1))

    fleets = [(proportions(p.catch), (p.catch * p.weight).sum(axis=1), p.weight) for p in parts]
    units = rng.integers(1, 3, 2)
    total, shares = (sample.survey * (sample.weight if unit == 1 else 1) for unit in units)
    index = asap_index(total[:, 1:].sum(axis=1), proportions(shares), (2, shape[1]), units=units)
    first_age = int(rng.integers(3))
    _, _, stock = imported_text(tmp_path, asap_text(sample, fleets, [index]), first_age=first_age)
    assert stock["age"][0] == first_age
    assert stock.attrs["mean_f_ages"].tolist() == [first_age + 1, first_age + 2]
    assert_allclose(stock["catch"], sum(part.catch for part in parts))
    by_weight = sum(part.catch * part.weight for part in parts)
    assert_allclose(stock["catch"] * stock["catch_weight"], by_weight)
    assert_allclose(stock["index_at_age"][0, :, 1:], sample.survey[:, 1:])
    assert stock["index_at_age"][0, :, 0].isnull().all()
    assert_allclose(stock["index_at_age_cv"][0, :, 1], np.linspace(0.2, 0.4, shape[0]))
    assert stock["timing"] == 0.5
    assert_array_equal(stock[["f_before_spawning", "m_before_spawning"]].to_dataarray(), 0.25)


def test_a_fleet_may_have_years_without_catch_or_without_ages(tmp_path):
    shares, total = SAMPLE.catch.copy(), BIOMASS / 10
    shares[:3], total[:2] = -999, 0
    fleets = [FLEET, (shares, total, SAMPLE.weight)]
    text, _, stock = imported_text(tmp_path, asap_text(SAMPLE, fleets, [INDEX]))
    assert_allclose(stock["catch"][:2], SAMPLE.catch[:2])
    assert_allclose((stock["catch"] * stock["catch_weight"]).sum("age"), BIOMASS + total)
    assert_allclose(stock["catch_cv"][[0, -1], 0], [0.1, np.hypot(0.1, 0.01) / 1.1])
    assert "Fleet 2 has a catch but no proportions in 2003" in text


def test_a_year_in_which_no_fleet_fished_is_closed(tmp_path):
    fleets = [(SAMPLE.catch, BIOMASS * (np.arange(12) != 4), SAMPLE.weight)]
    _, study, stock = imported_text(tmp_path, asap_text(SAMPLE, fleets, [INDEX]))
    assert (stock["catch"][4] == 0).all()
    assert study["model"]["estimator"]["closed_years"] == ["2005"]


def test_ages_are_not_made_up_for_most_of_a_years_catch(tmp_path):
    shares = SAMPLE.catch.copy()
    shares[4] = 0
    fleets = [(shares, BIOMASS, SAMPLE.weight)]
    text, _, stock = imported_text(tmp_path, asap_text(SAMPLE, fleets, [INDEX]))
    assert stock["catch"][4].isnull().all()
    assert "no proportions in 2005, so the catch at age is missing" in text


def test_an_index_without_proportions_covers_its_ages_and_an_unused_one_is_excluded(tmp_path):
    total = np.r_[-999, 0, SAMPLE.survey[2:, 0]]
    indices = [
        asap_index(total, SAMPLE.survey, (2, 3), units=(1, 2), month=-1, aged=0),
        asap_index(total, SAMPLE.survey, (1, 5), used=0),
    ]
    _, study, stock = imported_text(tmp_path, asap_text(SAMPLE, [FLEET], indices))
    assert "index_at_age" not in stock
    assert_array_equal(stock["index"], [np.where(total > 0, total, np.nan)])
    facts = [stock[key].item() for key in ("source", "measures", "first_age", "last_age", "timing")]
    assert facts == ["survey 0", "biomass", 2, 3, 0.5]
    assert study["data"]["sources"]["survey 1"]["exclude"]


def test_no_lost_or_repeated_line_of_data_passes(tmp_path):
    lines = simple_asap(Sample.drawn(years=4, ages=3)).splitlines()
    for row, line in enumerate(lines[: lines.index("# Phases, recruitment CVs and lambdas") - 1]):
        for times in (0, 2) if line[0] != "#" else ():
            with pytest.raises(ff.DataError):
                imported_text(tmp_path, "\n".join(lines[:row] + [line] * times + lines[row + 1 :]))


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("Years\n12", "Years\n501", "501 years, and the limit is 500"),
        ("# M\n0.2 0.2", "# M\n0.2 0,2", "row 12: '0,2' is not a number, in natural mortality"),
        ("# M\n0.2 0.2", "# M\n0.2", "row 12: this row has 4 numbers"),
        ("# Weight matrices\n2", "# Weight matrices\n999999", "the weights"),
    ],
)
def test_a_fault_is_located(tmp_path, old, new, message):
    with pytest.raises(ff.DataError, match=message):
        imported_text(tmp_path, simple_asap(SAMPLE).replace(old, new))


@pytest.mark.parametrize("key", ["catch", "indices"])
def test_under_a_key_of_data_the_file_is_named_for_what_it_is(tmp_path, key):
    (path := tmp_path / "catch.csv").write_text(simple_asap(SAMPLE)[:200])
    with pytest.raises(ff.DataError, match=r"ASAP3 format.*fishframe import"):
        ff.read_stock(**{"catch": SAMPLE.catch, key: path}, first_year=2001, first_age=1)


def test_month_zero_is_the_start_of_the_year(tmp_path):
    index = asap_index(SAMPLE.survey.sum(axis=1), SAMPLE.survey, (1, 5), month=0)
    text, _, stock = imported_text(tmp_path, asap_text(SAMPLE, [FLEET], [index]))
    assert stock["timing"] == 0
    assert "has the month 0" in text


def with_its_last_settings(text):
    ending = "# Projection\n2013 -1 1 150 0\n" + "0\n" * 9 + "# Test value\n-23456\n"
    return text.replace("# Survey Names", f"{ending}# Survey Names")


@pytest.mark.parametrize("ending", [str, with_its_last_settings])
def test_no_lost_or_repeated_line_of_the_settings_passes(tmp_path, ending):
    lines = ending(simple_asap(Sample.drawn(years=4, ages=3))).splitlines()
    assert "catch_cv" in imported_text(tmp_path, "\n".join(lines))[2]
    first = lines.index("# Phases, recruitment CVs and lambdas") + 1
    for row in range(first, lines.index("# Final year of projection")):
        for times in (0, 2) if lines[row][0] != "#" else ():
            changed = lines[:row] + [lines[row]] * times + lines[row + 1 :]
            with pytest.raises(ff.DataError, match=r"out of step|cut short|is not a number"):
                imported_text(tmp_path, "\n".join(changed))


def test_a_file_that_is_cut_short_is_refused_unless_it_holds_only_data(tmp_path):
    whole = simple_asap(SAMPLE)
    with pytest.raises(ff.DataError, match=r"before the end of the sample sizes. It is cut short"):
        imported_text(tmp_path, whole.partition("# Sample sizes")[0])
    text, _, stock = imported_text(tmp_path, whole.partition("# Phases")[0])
    assert "catch_cv" not in stock
    assert "ends after its indices" in text


def test_an_exponent_may_have_three_digits_as_on_windows(tmp_path):
    text = simple_asap(SAMPLE).replace("discard CVs\n0.1", "discard CVs\n2.5e-001")
    assert imported_text(tmp_path, text)[2]["catch_cv"][0, 0] == 0.25


def test_a_folder_with_one_file_is_that_file(tmp_path):
    folder = write(tmp_path / "asap", {"stock.dat": simple_asap(SAMPLE), "notes.txt": "To do"})
    assert_allclose(imported(folder)[2]["catch"], SAMPLE.catch)
    assert_allclose(imported(folder, name="asap3")[2]["catch"], SAMPLE.catch)
    write(folder, {"old.dat": simple_asap(SAMPLE)})
    with pytest.raises(ff.DataError, match=r"several files.*old.dat, stock.dat. Name one"):
        imported(folder)
