"""The lane for large requests, which keeps them out of a single prediction's way."""

import asyncio
from collections.abc import Callable
from typing import Any, TypeVar

from starlette.requests import ClientDisconnect, Request

from app.processes.isolated import Call, Isolated

Result = TypeVar("Result")


async def run_large(request: Request, function: Callable[..., Result], *arguments: Any) -> Result:
    """Calls `function(body, *arguments)` in a helper process, as `Isolated.run` does.

    Past the lane's queue the reply is 429. The work is dropped when the client leaves.
    """
    lane: Isolated = request.app.state.services.large_requests
    lane.check_room()
    call = Call(function, (await request.body(), *arguments))
    answer = asyncio.wrap_future(lane.submit(call))
    departure = asyncio.ensure_future(_departure(request))
    try:
        await asyncio.wait([answer, departure], return_when=asyncio.FIRST_COMPLETED)
        if not answer.done():
            raise ClientDisconnect
        return answer.result()
    finally:
        call.abandon()
        answer.cancel()
        departure.cancel()


async def _departure(request: Request) -> None:
    while (await request.receive())["type"] != "http.disconnect":
        pass
