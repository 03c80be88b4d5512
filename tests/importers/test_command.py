"""What holds of every format, and of the command."""

import tomllib

import pytest
from typer.testing import CliRunner

import fishframe as ff
from fishframe import registry
from fishframe.cli.app import app
from fishframe.interfaces import Imported
from fishframe.study.api.importing import study_files
from fishframe.testing import checks, importers
from fishframe_builtin.importers import Asap3Importer
from tests.importers.r_files import sam_fit, save
from tests.importers.samples import Sample, sam_files, simple_asap, vpa_files, write

SAMPLE = Sample.drawn()


def sample_of(name, folder):
    if name == "r":
        return save(folder / "model.RData", fit=sam_fit(SAMPLE))
    if name == "asap3":
        return write(folder, {"stock.dat": simple_asap(SAMPLE)}) / "stock.dat"
    return write(folder / name, {"sam": sam_files, "vpa": vpa_files}[name](SAMPLE))


def run(*arguments):
    return CliRunner().invoke(app, ["import", *map(str, arguments)], catch_exceptions=False)


@pytest.mark.parametrize("name", ["asap3", "r", "sam", "vpa"])
def test_the_importers_conform(name, tmp_path):
    importer = registry.create("importer", name)
    for check in checks(importer, sample=sample_of(name, tmp_path)).values():
        check()


class Careless(Asap3Importer):
    def can_import(self, path):
        return True

    def convert(self, path):
        path.with_name("log.txt").write_text(path.read_text().split("# Survey Names")[1])
        return Imported("No catch", {})


def test_the_checks_find_a_careless_importer(tmp_path):
    found = checks(Careless(), sample=sample_of("asap3", tmp_path))
    for check in importers.CHECKS[1:]:
        with pytest.raises(AssertionError):
            found[check.__name__]()


def test_the_command_tells_what_it_assumed_and_never_replaces_an_edited_study(tmp_path):
    path, out = sample_of("asap3", tmp_path), tmp_path / "out"
    output = " ".join(run(path, "--out", out, "--first-age", 0).output.split())
    assert "The ages are taken as 0-4+" in output
    with pytest.raises(ff.FishframeError, match="Choose a new folder"):
        run(path, "--out", out)


def test_nothing_is_written_when_the_import_is_refused(tmp_path):
    folder = write(tmp_path / "sam", sam_files(SAMPLE, initState=1))
    with pytest.raises(ff.IncompatibleError, match="initState"):
        run(folder, "--out", tmp_path / "out")
    assert not (tmp_path / "out").exists()
    assert "Dropped" in run(folder, "--out", tmp_path / "out", "--drop-unsupported").output


def test_a_wrong_path_or_flag_is_explained(tmp_path):
    out = "--out", tmp_path / "out"
    with pytest.raises(ff.DataError, match="no file or folder"):
        run(tmp_path / "absent", *out)
    with pytest.raises(ff.DataError, match=r"no format that can be imported.*'sam'"):
        run(tmp_path, *out)
    with pytest.raises(ff.ConfigError, match="--first-age does not apply to the format 'vpa'"):
        run(sample_of("vpa", tmp_path), *out, "--first-age", 0)


@pytest.mark.parametrize("part", ["", "index.txt"])
def test_a_folder_or_an_index_file_under_a_key_points_to_the_command(tmp_path, part):
    with pytest.raises(ff.DataError, match=r"VPA format.*fishframe import"):
        ff.read_stock(catch=sample_of("vpa", tmp_path) / part)


def test_no_text_from_a_file_becomes_a_setting_or_a_path():
    text = '../a"\n[model]\x7f\x00\u2028'
    table = ff.simulate("steady-cohorts")[0]["catch"].to_pandas()
    files = study_files(Imported(text, {"indices": {text: table}}, notes=[text]), text)
    study = tomllib.loads(files.pop("study.toml").decode())
    [path] = files
    assert study == {"title": text, "data": {"indices": {text: path}}, "model": {}}
    assert path.count("/") == 1
