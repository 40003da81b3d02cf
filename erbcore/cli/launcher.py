"""Starts the Streamlit server with the product's settings."""

import socket

from streamlit.web import cli

from erbcore.model.errors import InputError
from erbcore.model.paths import APP_SCRIPT


def launch(host: str, port: int | None) -> None:
    settings = {
        "server.address": host,
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        "runner.postScriptGC": "false",
        "browser.gatherUsageStats": "false",
        "client.toolbarMode": "viewer",
        "client.showErrorDetails": "none",
        "theme.light.primaryColor": "#0072b2",
        "theme.dark.primaryColor": "#2b8ccb",
    }
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        raise InputError(f"The app cannot listen there: {error.strerror}. Choose another --port or --host.") from None
    if port is not None:
        settings["server.port"] = str(port)
    cli.main(["run", str(APP_SCRIPT), *(f"--{key}={value}" for key, value in settings.items())])
