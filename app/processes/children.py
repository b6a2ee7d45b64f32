"""A parent's handle on a child process that uses `app.processes.parent`."""

import os
import pickle
import queue
import shutil
import subprocess
import sys
import threading
import time
from contextlib import suppress
from typing import IO, Any

import psutil

from app.processes.parent import PARENT_VARIABLE, READY

# Finding a process's children means reading every process of the machine.
_FAMILY_SECONDS = 2


def start_module(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    # -P keeps the current folder off the path, where someone else's app.py may lie.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(
        command, env=os.environ | {PARENT_VARIABLE: str(os.getpid())}, **options
    )


def describe_exit(code: int) -> str:
    if code == -9:
        return "was killed, which most often means that memory ran out"
    return f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"


class Child:
    """Messages are dictionaries. The last one is `interrupted`, and says how the child ended."""

    def __init__(self, module: str, *arguments: str) -> None:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
        self._process = start_module(module, *arguments, **pipes)
        self._family = [psutil.Process(self._process.pid)]
        self._messages: queue.SimpleQueue[dict[str, Any]] = queue.SimpleQueue()
        self.started_at = self._family_found_at = time.monotonic()
        self.ready = threading.Event()
        threading.Thread(target=self._listen, name="child-messages", daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def memory(self) -> int:
        """Resident bytes, with those of the processes that it started."""
        if time.monotonic() - self._family_found_at > _FAMILY_SECONDS:
            self._find_family()
        total = 0
        for process in self._family:
            with suppress(psutil.Error):
                total += process.memory_info().rss
        return total

    def send(self, message: Any, file: IO[bytes] | None = None) -> None:
        """Then the file's content, piece by piece. If the child has died, `receive` says so."""
        assert self._process.stdin
        try:
            pickle.dump(message, self._process.stdin, pickle.HIGHEST_PROTOCOL)
            if file:
                shutil.copyfileobj(file, self._process.stdin, 2**20)
            self._process.stdin.flush()
        except (OSError, ValueError):
            self.kill()

    def receive(self, timeout: float) -> dict[str, Any]:
        """The next message, or an empty one."""
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return {}

    def kill(self) -> None:
        self._find_family()
        self._process.kill()
        for process in self._family[1:]:
            with suppress(psutil.Error):
                process.kill()
        self._process.wait()
        assert self._process.stdin
        with suppress(OSError):
            self._process.stdin.close()

    def _find_family(self) -> None:
        self._family_found_at = time.monotonic()
        with suppress(psutil.Error):
            self._family = [self._family[0], *self._family[0].children(recursive=True)]

    def _listen(self) -> None:
        assert self._process.stdout
        try:
            with self._process.stdout as stream, suppress(EOFError, pickle.UnpicklingError):
                while True:
                    self._deliver(pickle.load(stream))
        finally:
            # It has closed its end, so it is on its way out; let it give its own exit code.
            with suppress(subprocess.TimeoutExpired):
                self._process.wait(5)
            self.kill()
            self._messages.put({"interrupted": describe_exit(self._process.returncode)})

    def _deliver(self, message: Any) -> None:
        if message == READY:
            self.ready.set()
        else:
            self._messages.put(message)
