"""A child process's side: it talks to its parent, and cannot outlive it. Imports nothing heavy."""

import os
import pickle
import signal
import sys
import threading
import time
from collections.abc import Callable
from contextlib import suppress
from typing import Any

import psutil

# Stated, because on Windows a launcher stands between a parent and its child.
PARENT_VARIABLE = "_JSSL_PARENT"
READY = "ready"


def follow_parent(on_gone: Callable[[], object]) -> None:
    """Not by a pipe: on Windows, importing NumPy hangs while a thread reads standard input."""

    def watch() -> None:
        parent = int(os.environ[PARENT_VARIABLE])
        if sys.platform == "win32":
            with suppress(psutil.NoSuchProcess):
                psutil.Process(parent).wait()
        else:
            while os.getppid() == parent:
                time.sleep(0.1)
        on_gone()

    threading.Thread(target=watch, name="follow-parent", daemon=True).start()


class Parent:
    """Make it before the slow imports: threads inherit the priority, and the parent may die."""

    def __init__(self, niceness: int) -> None:
        if sys.platform != "win32":
            os.nice(niceness)
        elif niceness:
            psutil.Process().nice(psutil.BELOW_NORMAL_PRIORITY_CLASS)
        signal.signal(signal.SIGINT, signal.SIG_IGN)
        follow_parent(lambda: os._exit(0))
        # Whatever a library prints or reads must stay out of the messages.
        self._incoming, self._outgoing = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
        with open(os.devnull, "rb") as nothing:
            os.dup2(nothing.fileno(), 0)
        os.dup2(2, 1)
        self._sending = threading.Lock()

    def receive(self) -> Any:
        try:
            return pickle.load(self._incoming)
        except (EOFError, pickle.UnpicklingError):
            os._exit(0)

    def receive_bytes(self, size: int) -> bytes:
        if len(content := self._incoming.read(size)) < size:
            os._exit(0)
        return content

    def send(self, message: Any) -> None:
        content = pickle.dumps(message, pickle.HIGHEST_PROTOCOL)
        with self._sending:
            try:
                self._outgoing.write(content)
                self._outgoing.flush()
            except OSError:
                os._exit(0)
