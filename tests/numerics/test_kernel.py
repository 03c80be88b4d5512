import runpy
import sys

import numba
import pytest

HEAD = "from fishframe.interfaces import kernel\n"


@pytest.mark.parametrize(
    ("source", "imports", "use"),
    [
        ("@kernel\ndef inner():\n    return {}", "from far.away import inner", "inner()"),
        ("SIZE = {}", "from far.away import SIZE", "SIZE"),
        ("SIZE = {}", "import far.away", "far.away.SIZE"),
        ("import numpy\nSIZES = numpy.array([{}])", "from far.away import SIZES", "SIZES[0]"),
        ("N = {}\n@kernel\ndef inner():\n    return N", "from far import away", "away.inner()"),
    ],
)
def test_a_cached_kernel_follows_a_change_elsewhere(tmp_path, monkeypatch, source, imports, use):
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.setattr(sys, "dont_write_bytecode", True)
    (tmp_path / "far").mkdir()
    (tmp_path / "outer.py").write_text(f"{HEAD}{imports}\n@kernel\ndef outer():\n    return {use}")
    for value, is_cached in ((1, False), (1, True), (22, False)):
        (tmp_path / "far/away.py").write_text(HEAD + source.format(value))
        outer = runpy.run_path(str(tmp_path / "outer.py"), run_name="__main__")["outer"]
        assert (outer(), bool(outer.stats.cache_hits)) == (value, is_cached)
        del sys.modules["far"], sys.modules["far.away"]


@pytest.mark.parametrize("suffix", ["nbi", "nbc"])
@pytest.mark.parametrize("fault", ["empty", "garbled", "unwritable"])
def test_a_bad_cache_file_costs_only_a_compilation(tmp_path, monkeypatch, suffix, fault):
    monkeypatch.setattr(numba.config, "CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "twice.py").write_text(f"{HEAD}@kernel\ndef twice(x):\n    return 2 * x")

    def cache_is_used():
        twice = runpy.run_path(str(tmp_path / "twice.py"), run_name="__main__")["twice"]
        assert twice(21) == 42
        return bool(twice.stats.cache_hits)

    assert not cache_is_used() and cache_is_used()
    (file,) = tmp_path.rglob(f"*.{suffix}")
    file.write_bytes(b"" if fault == "empty" else b"\x80\x05garbled")
    if fault == "unwritable":  # even for root
        file.unlink()
        file.mkdir()

    assert not cache_is_used()
    assert cache_is_used() == (fault != "unwritable")
