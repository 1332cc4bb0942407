"""Hands the page's scene to the script that follows the sliders and the clicks on the heatmap."""

from collections.abc import Callable
from pathlib import Path

import streamlit as st

from cbm_core.ui.live.board import Board
from cbm_core.ui.live.preview import Scene
from cbm_core.ui.live.route import NAME

_SCRIPT = Path(__file__).with_suffix(".js").read_text("utf-8")


def follow(scene: Scene, board: Board, on_click: Callable[[float, float], None]) -> None:
    """`on_click` gets the interval and the reading under the pointer."""

    def clicked() -> None:
        if place := st.session_state["following"].get("clicked"):
            on_click(*place)

    texts = {"headline": board.headline, "summary": board.summary}
    data = {"route": NAME, "scene": scene.as_json(), "board": texts}
    follower = st.components.v2.component("following", js=_SCRIPT)
    follower(key="following", data=data, on_clicked_change=clicked)
