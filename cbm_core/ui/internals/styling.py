"""The style sheet, and the one rule of it that depends on the page."""

from pathlib import Path

import streamlit as st


def apply() -> None:
    st.html(Path(__file__).with_name("style.css"))


def mark_in_the_bar(page: str) -> None:
    """Streamlit marks a page there only while its first view is open."""
    link = f'[data-testid="stTopNavLink"][href$="/{page}"]'
    st.html(f"<style>{link} {{ background: var(--here); font-weight: 600; }}</style>")
