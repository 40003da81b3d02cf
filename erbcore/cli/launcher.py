"""Starts the Streamlit server with the product's settings."""

import gc
import socket

from streamlit import config
from streamlit.web import cli

from erbcore.language.message import say
from erbcore.model.errors import InputError
from erbcore.model.paths import APP_SCRIPT
from erbcore.readers import limits
from erbcore.readers.secrets_file import SecretsError, file_with_sign_in


def launch(host: str, port: int | None) -> None:
    settings = {
        "server.address": host,
        "server.maxUploadSize": str(limits.FILE_MB),
        "server.showEmailPrompt": "false",
        "server.fileWatcherType": "none",
        "runner.postScriptGC": "false",
        "browser.gatherUsageStats": "false",
        "client.toolbarMode": "minimal",
        "client.showErrorDetails": "none",
        "theme.light.primaryColor": "#0072b2",
        "theme.dark.primaryColor": "#2b8ccb",
    }
    try:
        family = socket.AF_INET6 if ":" in host else socket.AF_INET
        socket.create_server((host, port or 0), family=family).close()
    except OSError as error:
        raise InputError(
            say("The app cannot listen there: {reason}. Choose another --port or --host.", reason=error.strerror)
        ) from None
    if port is not None:
        settings["server.port"] = str(port)

    def check_secrets() -> None:
        disconnect()
        try:
            file_with_sign_in(config.get_option("secrets.files"))
        except SecretsError as error:
            raise InputError(
                say("The app was not started. {problem}\nThe file is {path}", problem=error.message, path=error.path)
            ) from None

    # Where the secrets are is known only once Streamlit has read its settings, which it does before it listens.
    disconnect = config.on_config_parsed(check_secrets, force_connect=True)
    gc.set_threshold(5000)  # a server, unlike a command, must give its memory back
    cli.main(["run", str(APP_SCRIPT), *(f"--{key}={value}" for key, value in settings.items())])
