"""Workers whose command has been killed. Each holds hundreds of megabytes, for nobody."""

import os
import threading
import time
from contextlib import suppress
from functools import cache
from multiprocessing import parent_process

import psutil

_LOOK_EVERY = 0.5  # s


def _exit_after(pid: int) -> None:
    with suppress(psutil.NoSuchProcess):
        parent = psutil.Process(pid)
        while parent.is_running() and parent.status() != psutil.STATUS_ZOMBIE:
            time.sleep(_LOOK_EVERY)
    os._exit(1)


@cache
def end_with_parent() -> None:
    """In a worker process, which would outlive its parent, watch that from now on."""
    if parent := parent_process():
        threading.Thread(target=_exit_after, args=[parent.pid], daemon=True).start()
