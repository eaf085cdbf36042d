"""Start the dashboard."""

import ipaddress
import os
import socket
from argparse import Namespace
from contextlib import suppress
from pathlib import Path

from qdcore.cluster import SCHEDULER_VARIABLE, cluster_executor
from qdcore.errors import InputError

PACKAGE = Path(__file__).resolve().parent.parent
DEFAULT_PORTS = range(8501, 8601)
LOOPBACK_NAMES = ("localhost", "127.0.0.1", "::1")


def dashboard_folder() -> Path:
    """The wheel carries app.py and pages/ inside the package; a checkout has them beside it."""
    return PACKAGE / "dashboard" if (PACKAGE / "dashboard").is_dir() else PACKAGE.parent


def serve(arguments: Namespace) -> None:
    from qdcore.ui.launch import configured, launch

    address = arguments.address
    port = _free_port(address, _port(configured("server.port")) if arguments.port is None else arguments.port)
    if arguments.scheduler is not None:
        with cluster_executor(arguments.scheduler):  # Fail here, not on a visitor's page.
            os.environ[SCHEDULER_VARIABLE] = arguments.scheduler
    # Streamlit reads .streamlit/config.toml beside the script, which turns off telemetry and prompts.
    flags = [f"--server.address={address}", f"--server.port={port}"]
    if arguments.no_browser:
        flags.append("--server.headless=true")
    if _is_loopback(address) and not configured("server.allowedHosts"):
        # Otherwise any web page could reach the dashboard, by pointing a name of its own at this machine.
        flags += [f"--server.allowedHosts={name}" for name in dict.fromkeys([*LOOPBACK_NAMES, address])]
    # Hiding Streamlit's welcome also hides its offer of developer tools, which would cover the verdict.
    # The option is undocumented, so it is not a flag: Streamlit refuses flags that it no longer knows.
    os.environ["STREAMLIT_LOGGER_HIDE_WELCOME_MESSAGE"] = "true"
    host = f"[{address}]" if ":" in address else address
    if address in ("0.0.0.0", "::"):  # Otherwise Streamlit asks an outside service for the public address.
        host = "localhost"
        flags.append(f"--browser.serverAddress={host}")
    scheme = "https" if configured("server.sslCertFile") else "http"
    url = f"{scheme}://{host}:{port}/{(configured('server.baseUrlPath') or '').strip('/')}".rstrip("/")
    print(f"QD Explorer is starting at {url} (Ctrl+C stops it).", flush=True)
    launch(dashboard_folder() / "app.py", flags)


def _port(setting: str | int | None) -> int | None:
    try:
        return None if setting is None else int(setting)
    except ValueError as error:
        raise InputError(
            f'STREAMLIT_SERVER_PORT is "{setting}", which is no port. Correct it, or give --port.'
        ) from error


def _is_loopback(address: str) -> bool:
    with suppress(ValueError):
        return ipaddress.ip_address(address).is_loopback
    return address.lower() == "localhost"


def _free_port(address: str, wanted: int | None) -> int:
    family = socket.AF_INET6 if ":" in address else socket.AF_INET
    for port in DEFAULT_PORTS if wanted is None else [wanted]:
        with suppress(OSError, OverflowError), socket.create_server((address, port), family=family) as probe:
            return int(probe.getsockname()[1])
    where = address if wanted is None else f"{address}, port {wanted}"
    raise InputError(
        f"Cannot listen on {where}: it is in use, or not this machine's. Choose another --port or --address."
    )
