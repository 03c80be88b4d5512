import pytest

import fishframe as ff
from fishframe.study.settings import naming
from fishframe.study.settings.plan import plan, read_data
from tests.support import write_study


@pytest.fixture
def planned(tmp_path, small_stock):
    def read(text, **options):
        path = write_study(tmp_path, small_stock, text, **options)
        return plan(path, *read_data(path))

    return read


def test_a_models_own_keys_win_over_the_shared_ones(planned):
    models = planned("""
        [model]
        catch_noise = "student-t"
        natural_mortality = "constant"
        [models.plain]
        [models.robust]
        noise = "laplace"
        process_noise = "gaussian"
        """).models
    noises = {name: (it.process_noise.name, it.catch_noise.name) for name, it in models.items()}
    assert noises == {"plain": ("gaussian", "student-t"), "robust": ("gaussian", "laplace")}
    assert models["robust"].natural_mortality.name == "constant"
    assert list(planned("").models) == ["model"]


def test_compare_names_each_combination_and_skips_those_that_cannot_work(planned):
    study = planned("""
        [models.mine]
        [compare]
        noise = ["gaussian", "laplace"]
        estimator = ["kalman"]
        natural_mortality = ["u-shaped", "given", { use = "constant", fix = { m = 0.15 } }]
        """)
    assert list(study.models) == ["mine", "gaussian+kalman+constant(m=0.15)"]
    assert "same model as 'mine'" in study.skipped["gaussian+kalman+u-shaped"]
    assert "needs `natural_mortality`" in study.skipped["gaussian+kalman+given"]
    assert "needs Gaussian noise" in study.skipped["laplace+kalman+u-shaped"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("[modle]", "unknown key 'modle'. Did you mean 'model'"),
        ("[models.a]\nnoize = 'laplace'", "models.a: unknown key 'noize'. Did you mean 'noise'"),
        ("[models.a]\nnoise = 'laplase'", "model 'a': noise: No noise is named 'laplase'"),
        ("[model]\nnatural_mortality = { use = 'constant', fix = { M = 1 } }", "no parameter 'M'"),
        ("[model]\nestimator = { use = 'kalman', boundary_age = 40 }", "surveyed ages, 1-8"),
        ("[model]\nestimator = 'kafka'", "needs `indices`"),
        ("[model]\nnatural_mortality = 0.2", "known rate in the data"),
        ("[forecast]\noptions = { f = 0 }", "a list, in square brackets"),
        ("[compare]\nnoise = 'laplace'", "must list"),
        ("[compare]\nnoise = ['laplase']", "No noise is named"),
        ("[compare]\nestimator = ['kafka']", "no combination"),
        ("[diagnostics]\nretrospective = 11", "Ask for fewer"),
        ("[diagnostics]\nretrospective = true", "diagnostics.retrospective"),
        ("[diagnostics]\nprofiles = ['c0']", "full name"),
        ("[forecast]\noptions = [{ F = 1 }]", "forecast.options.0: unknown key 'F'"),
        ("[model]\nnoise = laplace", "noise = laplace\nPut text in quotes"),
        ("[model]\nnoise = “laplace”", "straight"),
        ('catch = "C:\\Users\\catch.csv"', "forward slashes"),
        ("[models.a]\n[models.A]", "upper and lower case"),
        ("[models.'\xe9']\n[models.'e\u0301']", "upper and lower case"),
        *(
            (f"[models.'{name}']", "cannot name a folder")
            for name in ("../x", "a/b", "a\\b", "..", "NUL", "com¹ .txt", "")
        ),
    ],
)
def test_a_mistake_names_the_file_and_the_remedy(planned, text, message):
    with pytest.raises(ff.ConfigError, match=message) as caught:
        planned(text)
    assert "study.toml" in str(caught.value)


@pytest.mark.parametrize("encoding", ["utf-8-sig", "utf-16"])
def test_a_study_saved_on_windows_is_read(tmp_path, small_stock, encoding):
    path = write_study(tmp_path / "Оценка запаса 2024", small_stock, top='title = "Минтай"')
    (path.parent / "tables").mkdir()
    (path.parent / "catch.csv").rename(path.parent / "tables" / "catch.csv")
    text = path.read_text(encoding="utf-8").replace('"catch.csv"', r"'tables\catch.csv'")
    path.write_text(text, encoding=encoding, newline="\r\n")
    settings, _, stock = read_data(path)
    assert settings.title == "Минтай"
    assert stock.equals(small_stock)


def test_a_study_in_a_legacy_code_page_says_how_to_save_it(tmp_path):
    (tmp_path / "study.toml").write_text('seed = 1\ntitle = "Минтай"', encoding="cp1251")
    with pytest.raises(ff.ConfigError, match="line 2. Save it as UTF-8".replace(".", r"\.")):
        read_data(tmp_path / "study.toml")


@pytest.mark.parametrize("depth", [30, 300, 100_000])
@pytest.mark.parametrize(
    ("before", "opening", "middle", "closing"),
    [("noise = ", "[", "1", "]"), ("noise = ", "{a=", "1", "}"), ("noise", ".a", " = 1", "")],
)
def test_deep_nesting_is_refused(planned, depth, before, opening, middle, closing):
    with pytest.raises(ff.ConfigError, match="more than 20 levels deep"):
        planned(f"[compare]\n{before}{opening * depth}{middle}{closing * depth}")


def test_a_number_too_long_for_python_is_refused(planned):
    with pytest.raises(ff.ConfigError, match="not valid TOML"):
        planned("", top=f"seed = {'9' * 5000}")


def test_the_work_of_naming_grows_only_in_step_with_the_combinations(monkeypatch):
    looks = []
    monkeypatch.setattr(naming, "folded", lambda name: looks.append(1) or name.casefold())
    namer = naming.Namer(["A", "a-3"])
    names = [namer.name({"noise": "a"}) for _ in range(1000)]
    assert names[:3] == ["a-2", "a-4", "a-5"] and len(set(names)) == 1000
    assert len(looks) < 10 * 1000


@pytest.mark.parametrize("choice", ["aux", "nul.x", "鱈" * 100, "a/b."])
def test_any_combination_can_name_a_folder(choice):
    naming.check_names([naming.Namer([]).name({"noise": choice})])
