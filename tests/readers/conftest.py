import pytest


@pytest.fixture
def save(tmp_path):
    """Writes text or bytes to a file exactly as given, and returns its path."""

    def save(content, encoding="utf-8", name="table.csv"):
        path = tmp_path / name
        path.write_bytes(content if isinstance(content, bytes) else content.encode(encoding))
        return path

    return save
