"""The entry point: streamlit run app.py"""

import streamlit as st

from cbm_core.ui import ROUTER

# With the router in this file, Streamlit would run a page opened cold without it.
app = st.App(ROUTER)
