"""The entry point: streamlit run app.py"""

import numpy as np
import streamlit as st
from threadpoolctl import threadpool_limits

from cbm_core.ui import ROUTER

# The matrices are small: more threads only spin, and starve the browser and other users.
threadpool_limits(1)
# Having freed one large block, glibc reuses memory instead of asking the system for every array.
np.empty(16_000_000, np.uint8)

# With the router in this file, Streamlit would run a page opened cold without it.
app = st.App(ROUTER)
