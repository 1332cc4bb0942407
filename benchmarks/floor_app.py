"""The least that a Streamlit app can do: one slider, and one heatmap the size of ours."""

import numpy as np
import plotly.graph_objects as go
import streamlit as st

from cbm_core.studies.landscape import SIZE

st.title("Floor")
seed = st.slider("Seed", 0, 100)
st.plotly_chart(
    go.Figure(go.Heatmap(z=np.random.default_rng(seed).random((SIZE, SIZE)))), key="heatmap"
)
