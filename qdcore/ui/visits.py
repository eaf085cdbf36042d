"""Drop a visitor's data soon after they leave.

Streamlit discards a closed visit only when another one closes, and frees its uploads only when Python next
collects cycles. On a quiet server neither happens.
"""

import asyncio
import gc
import threading
import time
from functools import cache

import streamlit as st
from streamlit.proto.BackMsg_pb2 import BackMsg
from streamlit.runtime import Runtime
from streamlit.runtime.scriptrunner import get_script_run_ctx

GRACE_SECONDS = 90.0  # A dropped connection may resume for this long. With the sweeps, two minutes at most.
SWEEPS = 20  # in that time


def served() -> bool:
    """Whether there is a server, and so a browser. Streamlit's AppTest has neither."""
    return Runtime.exists() and asyncio.isfuture(Runtime.instance().stopped)


def watch() -> None:
    """Have this visit closed once it has ended."""
    if served() and (context := get_script_run_ctx()) is not None:
        _last_seen()[context.session_id] = time.monotonic()


@cache
def _last_seen() -> dict[str, float]:
    seen: dict[str, float] = {}
    threading.Thread(target=_sweep, args=(Runtime.instance(), seen), name="qdcore-visits", daemon=True).start()
    return seen


def _sweep(runtime: Runtime, seen: dict[str, float]) -> None:
    # Past its own time limit Streamlit still holds a visit, but can no longer find it to close it.
    grace = min(GRACE_SECONDS, st.get_option("server.disconnectedSessionTTL") / 2)
    stopped, collections = asyncio.ensure_future(runtime.stopped), 0
    while not stopped.done():
        time.sleep(max(grace / SWEEPS, 0.5))
        if collections:
            collections -= 1
            gc.collect()
            runtime.media_file_mgr.remove_orphaned_files()  # A downloadable report goes at the second call.
        for visit, when in list(seen.items()):
            if runtime.is_active_session(visit):
                seen[visit] = time.monotonic()
            elif time.monotonic() - when > grace:
                del seen[visit]
                stopped.get_loop().call_soon_threadsafe(_close, runtime, visit)
                collections = 3  # The visit may take a moment to stop, and its parts are freed in stages.


def _close(runtime: Runtime, visit: str) -> None:
    if runtime.is_active_session(visit):
        return
    runtime.close_session(visit)
    # Streamlit's sending loop keeps hold of the last visit that it served, so give it an empty one to serve.
    empty = runtime.connect_session(_Nobody(), {})
    runtime.handle_backmsg(empty, BackMsg(app_heartbeat=True))
    asyncio.get_running_loop().call_later(1, runtime.close_session, empty)


class _Nobody:
    client_context = None

    def write_forward_msg(self, msg: object) -> None:
        pass
