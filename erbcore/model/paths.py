"""Where the app's own files are: inside the package when installed from a wheel, beside it in a checkout."""

from pathlib import Path

_PACKAGE = Path(__file__).parent.parent
APP_ROOT = _PACKAGE / "_app" if (_PACKAGE / "_app" / "app.py").exists() else _PACKAGE.parent
APP_SCRIPT = APP_ROOT / "app.py"
SAMPLE_DATA = APP_ROOT / "sample_data"
