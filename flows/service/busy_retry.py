"""Repeats a request that Prefect's server turned away because its database was busy.

SQLite refuses at once a transaction that has read and then wants to write while another writes.
The server rolls it back and answers 503. Prefect's Python client tries again; a plain HTTP caller
would lose the run that it asked for.
"""

import asyncio
from collections.abc import Awaitable, Callable, MutableMapping
from http import HTTPStatus
from typing import Any

Message = MutableMapping[str, Any]
Receive = Callable[[], Awaitable[Message]]
Send = Callable[[Message], Awaitable[None]]
App = Callable[[Message, Receive, Send], Awaitable[None]]

# A minute in all, as long as SQLite itself would wait for a lock.
_PAUSES = (0.05, 0.1, 0.2, 0.4, 0.8, *[1.5] * 39)


def retrying_when_busy(app: App) -> App:
    async def patient(scope: Message, receive: Receive, send: Send) -> None:
        if scope["type"] != "http":
            return await app(scope, receive, send)
        received: list[Message] = []
        for pause in _PAUSES:
            if await _answered(app, dict(scope), _replaying(received, receive), send):
                return
            await asyncio.sleep(pause)
        await app(scope, _replaying(received, receive), send)

    return patient


def _replaying(received: list[Message], receive: Receive) -> Receive:
    """Gives the body that earlier attempts read, and then keeps what else arrives."""
    earlier = iter(tuple(received))

    async def replay() -> Message:
        if (message := next(earlier, None)) is None:
            received.append(message := await receive())
        return message

    return replay


async def _answered(app: App, scope: Message, receive: Receive, send: Send) -> bool:
    busy = False

    async def unless_busy(message: Message) -> None:
        nonlocal busy
        busy = busy or message.get("status") == HTTPStatus.SERVICE_UNAVAILABLE
        if not busy:
            await send(message)

    try:
        await app(scope, receive, unless_busy)
    except Exception:
        if not busy:  # the server raises the database's error after it has answered
            raise
    return not busy
