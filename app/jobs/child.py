"""The compute process's entry point.

A worker computes in a child so that it can stop a job at once, survive a crash, and keep its
heartbeat while compiled code holds the GIL.
"""

import pkgutil
import sys

from app.processes.parent import Parent


def main(niceness: int, kinds: str) -> None:
    parent = Parent(niceness)

    from app.jobs.compute import compute_jobs

    compute_jobs(parent, pkgutil.resolve_name(kinds))


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2])
