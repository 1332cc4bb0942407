"""Giving each browser a random token, in a cookie that scripts cannot read.

To a browser, localhost and 127.0.0.1 are two sites, each with its own cookies. So the first visit
to either fetches the other's token, by a redirect there and back, and keeps it as a twin.
"""

import re
from collections.abc import Mapping

import streamlit as st
from cachetools import TTLCache
from starlette.datastructures import URL, MutableHeaders
from starlette.requests import HTTPConnection
from starlette.responses import RedirectResponse, Response
from starlette.types import ASGIApp, Message, Receive, Scope, Send

from cbm_core.library.sharing import new_token

OWNER, TWIN, _WAITING = "cbm_owner", "cbm_twin", "cbm_waiting"
_ASK, _ANSWER = "_twin_for", "_twin_is"  # In the addresses there, and back.
OTHER_NAME = {"localhost": "127.0.0.1", "127.0.0.1": "localhost"}
_KEPT = 400 * 86400  # Seconds: the most that browsers allow. Each visit starts it again.
_ROUND_TRIP = 60  # Seconds.
# By a code that works once: who asked, and the token. No address ever holds a token.
_answers: TTLCache[str, tuple[str, str]] = TTLCache(1000, _ROUND_TRIP)


def token_in(cookies: Mapping[str, str], name: str = OWNER) -> str | None:
    token = cookies.get(name)
    return token if isinstance(token, str) and re.fullmatch("[0-9a-f]{64}", token) else None


def _set(
    headers: MutableHeaders, request: HTTPConnection, name: str, token: str, seconds: int = _KEPT
) -> None:
    cookie = f"{name}={token}; Path=/; HttpOnly; SameSite=Lax; Max-Age={seconds}"
    if "https" in (request.url.scheme, request.headers.get("x-forwarded-proto")):
        cookie += "; Secure"
    headers.append("set-cookie", cookie)
    headers["cache-control"] = "private, no-cache"


def _is_at_this_computer(request: HTTPConnection) -> bool:
    """Behind a proxy, the user's localhost is not the server's, whatever the Host header says."""
    url, headers = request.url, request.headers
    is_proxied = any("forwarded" in name for name in headers) or (
        st.get_option("server.corsAllowedOrigins") or not st.get_option("server.enableCORS")
    )
    return (
        url.scheme == "http"
        and url.hostname in OTHER_NAME
        and tuple(request.scope.get("server") or ()) == ("127.0.0.1", url.port or 80)
        and headers.get("sec-fetch-dest") == "document"
        and not is_proxied
    )


def _under_the_other_name(url: URL) -> URL:
    return url.replace(hostname=OTHER_NAME[url.hostname or ""])


def _ask(request: HTTPConnection) -> Response:
    asker = token_in(request.cookies, _WAITING) or new_token()
    there = _under_the_other_name(request.url).include_query_params(**{_ASK: asker})
    response = RedirectResponse(there)
    _set(response.headers, request, _WAITING, asker, _ROUND_TRIP)
    return response


def _answer(request: HTTPConnection) -> Response:
    token, code = token_in(request.cookies) or new_token(), new_token()
    _answers[code] = (request.query_params[_ASK], token)
    back = _under_the_other_name(request.url).remove_query_params(_ASK)
    response = RedirectResponse(back.include_query_params(**{_ANSWER: code}))
    _set(response.headers, request, OWNER, token)
    return response


def _take_the_answer(request: HTTPConnection) -> Response:
    """Only from the browser that asked, so that nobody can be sent another's answer as a link."""
    asker, twin = _answers.pop(request.query_params[_ANSWER], ("", ""))
    page = request.url.remove_query_params(_ANSWER)
    if asker != token_in(request.cookies, _WAITING):
        # It may refuse cookies. A page that leads on, unlike a redirect, starts no second trip.
        return Response(headers={"refresh": f"0; url={page}"}, media_type="text/html")
    response = RedirectResponse(page)
    _set(response.headers, request, OWNER, token_in(request.cookies) or twin)
    _set(response.headers, request, TWIN, twin)
    return response


def _step_of_the_trip(request: HTTPConnection) -> Response | None:
    if not _is_at_this_computer(request):
        return None
    if _ASK in request.query_params:
        return _answer(request)
    if _ANSWER in request.query_params:
        return _take_the_answer(request)
    if token_in(request.cookies, TWIN) or request.headers.get("sec-fetch-site") == "same-origin":
        return None
    return _ask(request)


def with_owner_cookie(app: ASGIApp) -> ASGIApp:
    async def serve(scope: Scope, receive: Receive, send: Send) -> None:
        # Another site's form arrives without the cookie, and must not cause a new one.
        request = HTTPConnection(scope) if scope.get("method") == "GET" else None
        if request is None or "text/html" not in request.headers.get("accept", ""):
            await app(scope, receive, send)
            return
        if step := _step_of_the_trip(request):
            await step(scope, receive, send)
            return

        async def send_with_cookie(message: Message) -> None:
            if message["type"] == "http.response.start":
                headers, twin = MutableHeaders(scope=message), token_in(request.cookies, TWIN)
                _set(headers, request, OWNER, token_in(request.cookies) or new_token())
                if twin:
                    _set(headers, request, TWIN, twin)
            await send(message)

        await app(scope, receive, send_with_cookie)

    return serve
