import pytest
from streamlit.testing.v1 import AppTest

from erbcore.model.paths import APP_SCRIPT


@pytest.fixture
def app(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    app = AppTest.from_file(str(APP_SCRIPT), default_timeout=120).run()
    yield app
    if curve := app.session_state["workspace"].unasked:
        curve.cancel()
