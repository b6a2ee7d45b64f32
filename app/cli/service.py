"""`jssl serve` and `jssl worker`."""

import argparse
import os
import signal
import threading


def add_commands(commands: "argparse._SubParsersAction[argparse.ArgumentParser]") -> None:
    serve = commands.add_parser("serve", help="run the API and one worker")
    serve.add_argument("--host", default="127.0.0.1", help="any but loopback needs an API key")
    serve.add_argument("--port", type=int, default=8000, help="0 picks a free one")
    serve.add_argument("--demo", action="store_true", help="train models on simulated cohorts")
    serve.add_argument("--no-worker", action="store_true", help="leave jobs to `jssl worker`")
    serve.set_defaults(run=_serve)

    worker = commands.add_parser("worker", help="run a worker alone")
    worker.add_argument("--supervised-as", help=argparse.SUPPRESS)
    worker.set_defaults(run=_work)


def _serve(arguments: argparse.Namespace) -> None:
    from app.cli.serve import serve
    from app.settings import read_settings

    serve(
        read_settings(),
        arguments.host,
        arguments.port,
        with_worker=not arguments.no_worker,
        with_demo=arguments.demo,
    )


def _work(arguments: argparse.Namespace) -> None:
    from app.processes.parent import follow_parent

    stop = threading.Event()
    for number in (signal.SIGINT, signal.SIGTERM):
        signal.signal(number, lambda *_: stop.set())
    if arguments.supervised_as:
        follow_parent(stop.set)

    from app.database import new_id
    from app.jobs.worker import work
    from app.logs import configure_logging
    from app.services import open_services
    from app.settings import read_settings
    from app.work import CHORES

    settings = read_settings()
    configure_logging(settings.log_level)
    with open_services(settings) as services:
        if not stop.is_set():
            work(services, "app.work:JOB_KINDS", CHORES, arguments.supervised_as or new_id(), stop)
    # A job that was handed back keeps its thread waiting, so that the queue holds on to it.
    os._exit(0)
