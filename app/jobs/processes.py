"""Child processes that cannot outlive their parent, however it ends.

The parent holds the child's standard input open. The system closes it when the parent dies.
"""

import subprocess
import sys
import threading
from collections.abc import Callable
from typing import Any


def start_module(module: str, *arguments: str, **options: Any) -> "subprocess.Popen[bytes]":
    # -P keeps the current folder off the path, where someone else's app.py may lie.
    command = [sys.executable, "-P", "-m", module, *arguments]
    return subprocess.Popen(command, stdin=subprocess.PIPE, **options)


def follow_parent(
    on_gone: Callable[[], object], on_line: Callable[[bytes], object] = lambda _line: None
) -> None:
    def watch() -> None:
        # Not sys.stdin, whose lock this thread would hold while the interpreter shuts down.
        with open(0, "rb", closefd=False) as lines:
            for line in lines:
                on_line(line)
        on_gone()

    threading.Thread(target=watch, name="follow-parent", daemon=True).start()


def describe_exit(code: int) -> str:
    if code == -9:
        return "was killed, which most often means that memory ran out"
    return f"was ended by signal {-code}" if code < 0 else f"exited with code {code}"
