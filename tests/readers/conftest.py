import pytest


@pytest.fixture
def table(tmp_path):
    def write(data, name="points.csv"):
        (tmp_path / name).write_bytes(data if isinstance(data, bytes) else data.encode())
        return tmp_path / name

    return write
