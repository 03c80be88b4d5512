import runpy
import subprocess
import sys

import numba
import pytest

HEAD = "from fishframe.interfaces import kernel\n"


@pytest.mark.slow
def test_a_cached_kernel_follows_a_change_to_one_that_it_calls(tmp_path):
    caller = "from inner import inner\n@kernel\ndef outer():\n    return inner()\nprint(outer())"
    (tmp_path / "outer.py").write_text(HEAD + caller)
    for value in (1, 22):
        (tmp_path / "inner.py").write_text(f"{HEAD}@kernel\ndef inner():\n    return {value}")
        assert int(subprocess.check_output([sys.executable, "outer.py"], cwd=tmp_path)) == value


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
