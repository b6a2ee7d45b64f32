"""The compute process's entry point.

A worker computes in a child so that it can stop a job at once, survive a crash, and keep its
heartbeat while compiled code holds the GIL.
"""

import os
import queue
import signal
import sys

from app.jobs.processes import follow_parent


def main(niceness: int) -> None:
    # All before the slow imports: threads inherit the priority, and the parent may die meanwhile.
    if hasattr(os, "nice"):
        os.nice(niceness)
    signal.signal(signal.SIGINT, signal.SIG_IGN)
    job_ids: queue.SimpleQueue[bytes] = queue.SimpleQueue()
    follow_parent(lambda: os._exit(0), job_ids.put)
    # Whatever a library prints must stay out of the messages to the worker.
    messages = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    from app.jobs.compute import compute_jobs

    compute_jobs((line.decode().strip() for line in iter(job_ids.get, None)), messages)


if __name__ == "__main__":
    main(int(sys.argv[1]))
