"""The entry point: streamlit run app.py"""

import streamlit as st
from starlette.middleware import Middleware

from cbm_core.ui import ROUTER
from cbm_core.ui.cookies import with_owner_cookie
from cbm_core.ui.internals.server import prepare_process
from cbm_core.ui.live.route import ROUTES
from cbm_core.ui.owners import leaving_one_whole_file

prepare_process()
# With the router in this file, Streamlit would run a page opened cold without it.
app = st.App(
    ROUTER,
    routes=ROUTES,
    middleware=[Middleware(with_owner_cookie)],
    lifespan=leaving_one_whole_file,
)
