"""How a worker process behaves, in the service and in bulk jobs."""

import ctypes
import multiprocessing
import sys
import threading
from collections.abc import Callable

import cv2
from threadpoolctl import threadpool_limits


def one_thread_each() -> None:
    """Parallelism comes from processes, so the libraries inside each keep to one thread."""
    cv2.setNumThreads(1)
    threadpool_limits(1)


def on_parent_exit(action: Callable[[], object]) -> None:
    """So that a worker does not outlive a parent that was killed outright."""

    def wait() -> None:
        if parent := multiprocessing.parent_process():
            parent.join()
            action()

    threading.Thread(target=wait, daemon=True).start()


def release_freed_memory() -> None:
    """glibc keeps freed pages that lie below live ones, until it is asked for them."""
    if sys.platform == "linux" and (trim := getattr(ctypes.CDLL(None), "malloc_trim", None)):
        trim(0)
