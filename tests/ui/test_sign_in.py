"""Secrets that leave sign-in in doubt close the app."""

import pytest
from streamlit import config
from streamlit.testing.v1 import AppTest

from erbcore.model.paths import APP_SCRIPT
from erbcore.readers.secrets_file import SecretsError, file_with_sign_in
from tests.browser.driver import free_port

GOOD = """[auth]
redirect_uri = "http://127.0.0.1/oauth2callback"
cookie_secret = "hush"
client_id = "erb"
client_secret = "hush"
server_metadata_url = "http://127.0.0.1/metadata"
"""
BROKEN = {
    "byte-order mark": GOOD.encode("utf-8-sig"),
    "UTF-16": GOOD.encode("utf-16"),
    "saved as UTF-16": GOOD.encode("utf-16-le"),
    "not UTF-8": f"# São Paulo\n{GOOD}".encode("cp1252"),
    "line 3": GOOD.replace('"hush"', "hush").encode(),
    "no [auth] line": GOOD.replace("[auth]", "[Auth]").encode(),
    "Add that line": GOOD.replace("[auth]", "").encode(),
    "client_id": GOOD.replace("client_id", "client").encode(),
}


@pytest.fixture
def secrets(tmp_path, monkeypatch):
    monkeypatch.setenv("ERB_DATA_DIR", str(tmp_path))
    path, before = tmp_path / ".streamlit" / "secrets.toml", config.get_option("secrets.files")
    path.parent.mkdir()
    config.set_option("secrets.files", [str(path)])
    yield path
    config.set_option("secrets.files", before)


def closed_because(app):
    assert (list(app.exception), list(app.button), "workspace" in app.session_state) == ([], [], False)
    return app.error[0].value.replace("\\", "")


@pytest.mark.parametrize("cause", BROKEN)
def test_no_page_is_served_with_broken_secrets(secrets, cause):
    secrets.write_bytes(BROKEN[cause])
    message = closed_because(AppTest.from_file(str(APP_SCRIPT), default_timeout=120).run())
    assert cause in message
    assert "hush" not in message


def test_the_app_does_not_start_with_broken_secrets(secrets, erb, tmp_path):
    secrets.write_bytes(BROKEN["UTF-16"])
    done = erb("app", "--port", free_port(), cwd=tmp_path, timeout=120)
    assert done.returncode and "Traceback" not in done.stderr
    assert 'Save it as "UTF-8"' in " ".join(done.stderr.split())


def test_secrets_that_are_misnamed_or_out_of_reach_are_refused(secrets):
    secrets.with_suffix(".toml.txt").write_text(GOOD)
    with pytest.raises(SecretsError, match="Rename it"):
        file_with_sign_in([str(secrets)])
    secrets.mkdir()
    with pytest.raises(SecretsError, match="cannot be opened"):
        file_with_sign_in([str(secrets)])


def test_the_secrets_of_other_apps_ask_for_no_sign_in(secrets):
    secrets.write_text('[sheets]\nclient_id = "other"\nauth = "basic"\n')
    assert file_with_sign_in([str(secrets)]) is None


def test_sign_in_stays_on_if_its_file_is_emptied(secrets, monkeypatch):
    # Asked for the user, Streamlit would load these secrets and remember them for the tests that follow.
    monkeypatch.setattr("streamlit.user", {})
    secrets.write_text(GOOD)
    app = AppTest.from_file(str(APP_SCRIPT), default_timeout=120).run()
    assert [button.label for button in app.button] == ["Sign in to ERB Planner"]
    secrets.write_text("")
    assert "has gone" in closed_because(app.run())
