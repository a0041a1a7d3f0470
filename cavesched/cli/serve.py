"""cavesched app."""

import os
import signal
import socket
import sys
import threading
import time
import webbrowser
from pathlib import Path
from typing import Any

from cavesched.common.errors import InputError

_HOST = "127.0.0.1"
_PORTS = range(8501, 8601)


def app_script() -> Path:
    """app.py: inside the package when installed from a wheel, else beside it in the checkout."""
    package = Path(__file__).parents[1]
    packed = package / "site" / "app.py"
    return packed if packed.exists() else package.parent / "app.py"


def _is_free(port: int) -> bool:
    try:
        socket.create_server((_HOST, port)).close()
    except (OSError, OverflowError):
        return False
    return port > 0


def _open_when_ready(port: int) -> None:
    for _ in range(300):
        try:
            socket.create_connection((_HOST, port)).close()
        except OSError:
            time.sleep(0.2)
        else:
            webbrowser.open(f"http://{_HOST}:{port}")
            return


def stop_address_lookups() -> None:
    """To judge a connection from another site, Streamlit would ask the internet for our address.

    It has no setting for that. `test_libraries.py` fails if this no longer stops it.
    """
    from streamlit import net_util

    for lookup in ("get_external_ip", "get_internal_ip"):
        setattr(net_util, lookup, lambda: None)


def _exit_in_order(number: int, _: object) -> None:
    """Python ignores an exit from within a finaliser, so then the signal is raised again."""

    def again(ignored: Any) -> None:
        if isinstance(ignored.exc_value, SystemExit):
            threading.Timer(0.1, signal.raise_signal, [number]).start()

    sys.unraisablehook = again
    sys.exit(0)


def serve(port: int | None, browser: bool, autosave: bool = True) -> None:
    port = next(filter(_is_free, _PORTS), _PORTS[0]) if port is None else port
    if not _is_free(port):
        raise InputError(f"Port {port} is in use or not allowed. Choose another with --port.")
    from streamlit import App

    from cavesched.dashboard.state import cookie
    from cavesched.dashboard.state.autosave import SWITCH
    from cavesched.dashboard.state.tasks import prepare_solver

    stop_address_lookups()
    if not autosave:
        os.environ[SWITCH] = "0"
    prepare_solver()
    if browser:
        threading.Thread(target=_open_when_ready, args=(port,), daemon=True).start()
    sys.argv = [str(app_script())]  # Streamlit reads the .streamlit folder beside what was launched
    # These outrank any Streamlit settings of the user's own, which might expose the data.
    private = {"server.address": _HOST, "browser.gatherUsageStats": False}
    config = {"server.port": port, "server.headless": True, **private}
    # Once it has stopped, the server hands on the signal. An orderly exit waits for the last save.
    for name in ("SIGINT", "SIGTERM", "SIGBREAK"):
        if hasattr(signal, name):
            signal.signal(getattr(signal, name), _exit_in_order)
    App(app_script(), routes=[cookie.RENEWAL]).run(config=config)
