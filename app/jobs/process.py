"""The worker's handle on its compute process."""

import queue
import subprocess
import threading
from contextlib import suppress

import orjson

from app.jobs.kinds import Json
from app.jobs.processes import describe_exit, start_module


class ComputeProcess:
    """Its messages hold `stage` and `fraction`, then one of `output`, `error` and `interrupted`."""

    def __init__(self, niceness: int) -> None:
        self._process = start_module("app.jobs.child", str(niceness), stdout=subprocess.PIPE)
        self._messages: queue.SimpleQueue[Json] = queue.SimpleQueue()
        self.ready = threading.Event()
        threading.Thread(target=self._listen, name="compute-messages", daemon=True).start()

    @property
    def is_alive(self) -> bool:
        return self._process.poll() is None

    def start_job(self, job_id: str) -> None:
        assert self._process.stdin
        # If the process has died, the next message says so.
        with suppress(BrokenPipeError):
            self._process.stdin.write(f"{job_id}\n".encode())
            self._process.stdin.flush()

    def receive(self, timeout: float) -> Json:
        """The next message, or an empty one."""
        try:
            return self._messages.get(timeout=timeout)
        except queue.Empty:
            return {}

    def kill(self) -> None:
        self._process.kill()
        self._process.wait()

    def _listen(self) -> None:
        assert self._process.stdout
        with self._process.stdout as lines:
            for line in lines:
                if not line.endswith(b"\n"):
                    break
                message = orjson.loads(line)
                if "ready" in message:
                    self.ready.set()
                else:
                    self._messages.put(message)
        self._messages.put({"interrupted": describe_exit(self._process.wait())})
