"""Runs the API, with its worker and the demo."""

import gc
import os
import signal
import socket
import threading
from contextlib import ExitStack

import uvicorn

import jssl
from app.auth.local import is_loopback
from app.cli.demo import run_demos
from app.errors import SetupError
from app.factory import create_app
from app.jobs.supervisor import supervised_worker
from app.logs import configure_logging
from app.services import Services, open_services
from app.settings import Settings

# All that a request may hand to a helper.
_HELPER_MODULES = ["app.factory", "jssl.estimator"]


def serve(settings: Settings, host: str, port: int, with_worker: bool, with_demo: bool) -> None:
    configure_logging(settings.log_level)
    # uvicorn raises the signal again once it has stopped; an exception lets us clean up.
    signal.signal(signal.SIGTERM, signal.default_int_handler)
    with ExitStack() as stack:
        stack.push(lambda error_type, *_: error_type is KeyboardInterrupt)
        services = stack.enter_context(open_services(settings))
        check_keys(services, host)
        listener = stack.enter_context(bind(host, port))
        if settings.warm_helper:
            services.isolated.helpers.warm_up(_HELPER_MODULES)
        if with_worker:
            stack.enter_context(supervised_worker(services.database))
        server = _warm_server(services)
        listener.listen(server.config.backlog)
        address = _address(listener) + settings.root_path
        print(f"jssl is listening on {address}", flush=True)
        if with_demo:
            threading.Thread(target=run_demos, args=(services, address), daemon=True).start()
        server.run([listener])


def check_keys(services: Services, host: str) -> None:
    if key := services.settings.admin_key:
        services.keys.adopt(key.get_secret_value())
    services.keys.load()
    if not services.keys.required and not is_loopback(host):
        raise SetupError(
            f"Without an API key the service listens on loopback only, not on {host!r}. "
            "Make one with `jssl keys create NAME --role admin`, or set JSSL_ADMIN_KEY."
        )


def bind(host: str, port: int) -> socket.socket:
    listener = socket.socket(socket.AF_INET6 if ":" in host else socket.AF_INET)
    # On Windows it would let a second server share a port that is in use.
    if os.name == "posix":
        listener.setsockopt(socket.SOL_SOCKET, socket.SO_REUSEADDR, 1)
    try:
        listener.bind((host, port))
    except (OSError, OverflowError) as error:
        listener.close()
        raise SetupError(
            f"Cannot listen on {host} port {port}: {error}. Choose another with --host or --port."
        ) from None
    return listener


def _warm_server(services: Services) -> uvicorn.Server:
    """Nothing is compiled while a request waits."""
    app = create_app(services)
    jssl.warm_up()
    # Otherwise each full collection walks every imported module, in the middle of a request.
    gc.collect()
    gc.freeze()
    return uvicorn.Server(
        uvicorn.Config(
            app, log_config=None, access_log=False, server_header=False, timeout_graceful_shutdown=5
        )
    )


def _address(listener: socket.socket) -> str:
    host, port = listener.getsockname()[:2]
    host = {"0.0.0.0": "127.0.0.1", "::": "::1"}.get(host, host)
    return f"http://[{host}]:{port}" if ":" in host else f"http://{host}:{port}"
