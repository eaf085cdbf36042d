"""Start the dashboard."""

import os
import socket
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from qdcore.cluster import SCHEDULER_VARIABLE, cluster_executor
from qdcore.errors import InputError

PACKAGE = Path(__file__).resolve().parent.parent
DEFAULT_PORTS = range(8501, 8601)


def dashboard_folder() -> Path:
    """The wheel carries app.py and pages/ inside the package; a checkout has them beside it."""
    return PACKAGE / "dashboard" if (PACKAGE / "dashboard").is_dir() else PACKAGE.parent


def serve(arguments: Namespace) -> None:
    address, port = arguments.address, _free_port(arguments.address, arguments.port)
    if arguments.scheduler is not None:
        with cluster_executor(arguments.scheduler):  # Fail here, not on a visitor's page.
            os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    # Streamlit reads .streamlit/config.toml beside the script, which turns off telemetry and prompts.
    flags = [f"--server.address={address}", f"--server.port={port}", f"--server.headless={arguments.no_browser}"]
    # Hiding Streamlit's welcome also hides its offer of developer tools, which would cover the verdict.
    # The option is undocumented, so it is not a flag: Streamlit refuses flags that it no longer knows.
    os.environ["STREAMLIT_LOGGER_HIDE_WELCOME_MESSAGE"] = "true"
    host = f"[{address}]" if ":" in address else address
    if address in ("0.0.0.0", "::"):  # Otherwise Streamlit asks an outside service for the public address.
        host = "localhost"
        flags.append(f"--browser.serverAddress={host}")
    from qdcore.ui.launch import launch

    print(f"QD Explorer is starting at http://{host}:{port} (Ctrl+C stops it).", flush=True)
    launch(dashboard_folder() / "app.py", flags)


def _free_port(address: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in DEFAULT_PORTS if wanted is None else [wanted]:
        with suppress(OSError, OverflowError), socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    where = address if wanted is None else f"{address}, port {wanted}"
    raise InputError(
        f"Cannot listen on {where}: it is in use, or not this machine's. Choose another --port or --address."
    )
