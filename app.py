"""The entry point: streamlit run app.py"""

import streamlit as st

from cbm_core.ui import ROUTER
from cbm_core.ui.server import prepare_process

prepare_process()
# With the router in this file, Streamlit would run a page opened cold without it.
app = st.App(ROUTER)
