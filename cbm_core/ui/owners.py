"""Whose machines these are: a browser's, by a random token in a cookie that scripts cannot read."""

import hashlib
import re
import secrets
from collections.abc import Mapping
from functools import cache
from pathlib import Path

from starlette.datastructures import MutableHeaders
from starlette.requests import HTTPConnection
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cbm_core.library.shelf import Shelf
from cbm_core.library.store import Store, StoreError, data_folder

COOKIE = "cbm_owner"
_DAYS = 400  # The most that browsers allow. Each visit starts it again.


def _token_in(cookies: Mapping[str, str]) -> str | None:
    token = cookies.get(COOKIE)
    return token if isinstance(token, str) and re.fullmatch("[0-9a-f]{64}", token) else None


def with_owner_cookie(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        request = HTTPConnection(scope) if scope["type"] == "http" else None
        # Another site's form arrives without the cookie, and must not cause a new one.
        if not (
            request
            and scope["method"] == "GET"
            and "text/html" in request.headers.get("accept", "")
        ):
            await app(scope, receive, send)
            return
        is_secure = "https" in (scope["scheme"], request.headers.get("x-forwarded-proto"))
        cookie = (
            f"{COOKIE}={_token_in(request.cookies) or secrets.token_hex(32)}; Path=/; HttpOnly; "
            f"SameSite=Lax; Max-Age={_DAYS * 86400}{'; Secure' * is_secure}"
        )

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers = MutableHeaders(scope=message)
                headers.append("set-cookie", cookie)
                headers["cache-control"] = "private, no-cache"
            await send(message)

        await app(scope, receive, send_with_cookie)

    return serve


@cache
def _store_in(folder: Path | None) -> Store:
    return Store(folder)


def shelf_for(cookies: Mapping[str, str]) -> tuple[Shelf, str]:
    """With the reason, if it is only in memory though it should be on disk."""
    token, folder, reason = _token_in(cookies), data_folder(), ""
    owner = hashlib.sha256((token or secrets.token_hex(32)).encode()).hexdigest()
    try:
        if token or folder is None:
            return Shelf(_store_in(folder), owner), ""
        reason = "This browser refuses cookies."
    except StoreError as error:
        reason = str(error)
    return Shelf(
        _store_in(None), owner
    ), f"{reason} Your machines are not being kept: save them to a file."
