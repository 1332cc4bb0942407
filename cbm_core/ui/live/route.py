"""The address that previews are asked from. It reads no cookie, and keeps nothing."""

from urllib.parse import urlsplit

import streamlit as st
from starlette.concurrency import run_in_threadpool
from starlette.requests import Request
from starlette.responses import Response
from starlette.routing import Route

from cbm_core.errors import InputError
from cbm_core.inputs.documents import parsed
from cbm_core.ui.live.preview import TooSlowError, preview

NAME = "_preview"
MOST_BYTES = 100_000  # Two machines with the longest curves and warnings fit in it.
_MOST_AT_ONCE = 4  # More would only share the one core that a process has.
_solving: set[str] = set()  # The tabs that are waiting. Only the event loop touches it.


def _is_our_own(request: Request) -> bool:
    """A browser names the page that asks. Behind a proxy that may be one of the allowed origins."""
    origin = request.headers.get("origin", "")
    is_this_host = urlsplit(origin).netloc == request.headers.get("host")
    return is_this_host or origin in st.get_option("server.corsAllowedOrigins")


async def _answer(request: Request) -> Response:
    if request.path_params.get("base", "") != st.get_option("server.baseUrlPath").strip("/"):
        return Response(status_code=404)
    if not _is_our_own(request):
        return Response("Only this app's own pages may ask.", 403)
    body = b""
    async for chunk in request.stream():
        if len(body := body + chunk) > MOST_BYTES:
            return Response(f"The request is over the limit of {MOST_BYTES:,} bytes.", 413)
    tab = request.query_params.get("tab", "")
    if tab in _solving or len(_solving) >= _MOST_AT_ONCE:
        return Response("An earlier preview is still being solved.", 429)
    _solving.add(tab)
    try:
        found = await run_in_threadpool(preview, parsed(body, "request"))
    except InputError as error:
        return Response(str(error), 400, media_type="text/plain")
    except TooSlowError:
        return Response("This machine is too slow to preview.", 503)
    finally:
        _solving.discard(tab)
    return Response(found, headers={"cache-control": "no-store"}, media_type="application/json")


# The base path is a setting that is not known yet when the routes are made.
ROUTES = [Route(f"{base}/{NAME}", _answer, methods=["POST"]) for base in ("", "/{base:path}")]
