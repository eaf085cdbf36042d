"""Start the dashboard."""

import os
import socket
from argparse import Namespace
from pathlib import Path

from qdcore.cluster import SCHEDULER_VARIABLE, cluster_executor
from qdcore.errors import InputError

PACKAGE = Path(__file__).resolve().parent.parent


def dashboard_folder() -> Path:
    """The wheel carries app.py and pages/ inside the package; a checkout has them beside it."""
    return PACKAGE / "dashboard" if (PACKAGE / "dashboard").is_dir() else PACKAGE.parent


def serve(arguments: Namespace) -> None:
    _check_address(arguments.address, arguments.port)
    if arguments.scheduler is not None:
        with cluster_executor(arguments.scheduler):  # Fail here, not on a visitor's page.
            os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    # Streamlit reads .streamlit/config.toml beside the script, which turns off telemetry and prompts.
    flags = [f"--server.address={arguments.address}", f"--server.headless={arguments.no_browser}"]
    if arguments.address in ("0.0.0.0", "::"):  # Otherwise Streamlit asks an outside service for the public address.
        flags.append("--browser.serverAddress=localhost")
    if arguments.port is not None:
        flags.append(f"--server.port={arguments.port}")
    from qdcore.ui.launch import launch

    launch(dashboard_folder() / "app.py", flags)


def _check_address(address: str, port: int | None) -> None:
    try:
        family = socket.AF_INET6 if ":" in address else socket.AF_INET
        socket.create_server((address, port or 0), family=family).close()
    except (OSError, OverflowError) as error:
        where = address if port is None else f"{address}, port {port}"
        raise InputError(
            f"Cannot listen on {where}: it is in use, or not this machine's. Choose another --port or --address."
        ) from error
