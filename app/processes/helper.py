"""A helper process's entry point: it calls the functions that the API sends it, one by one."""

import logging
import sys
from importlib import import_module
from typing import Any

from app.errors import ServiceError
from app.logs import configure_logging, request_id
from app.processes.parent import READY, Parent
from jssl.errors import DataError

logger = logging.getLogger("app.processes.helper")


def main(niceness: int, modules: list[str]) -> None:
    parent = Parent(niceness)
    configure_logging("warning")
    for module in modules:
        import_module(module)
    parent.send(READY)
    while True:
        parent.send(_call(parent))


def _call(parent: Parent) -> dict[str, Any]:
    from app.outages import outage_behind

    function, arguments, upload_bytes, identifier = parent.receive()
    request_id.set(identifier)
    if upload_bytes is not None:
        arguments = (parent.receive_bytes(upload_bytes), *arguments)
    try:
        return {"result": function(*arguments)}
    except (ServiceError, DataError) as error:
        return {"error": error}
    except MemoryError:
        return {"interrupted": "ran out of memory"}
    except Exception as error:
        logger.exception("call failed")
        # Its text may quote a patient's value, so only its type goes back.
        return {"error": outage_behind(error) or RuntimeError(type(error).__name__)}


if __name__ == "__main__":
    main(int(sys.argv[1]), sys.argv[2:])
