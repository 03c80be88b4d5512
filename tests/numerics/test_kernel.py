import subprocess
import sys

HEAD = "from fishframe.interfaces import kernel\n"


def test_a_cached_kernel_follows_a_change_to_one_that_it_calls(tmp_path):
    caller = "from inner import inner\n@kernel\ndef outer():\n    return inner()\nprint(outer())"
    (tmp_path / "outer.py").write_text(HEAD + caller)
    for value in (1, 22):
        (tmp_path / "inner.py").write_text(f"{HEAD}@kernel\ndef inner():\n    return {value}")
        assert int(subprocess.check_output([sys.executable, "outer.py"], cwd=tmp_path)) == value
