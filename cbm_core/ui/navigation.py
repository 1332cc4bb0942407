"""The one flat bar of pages, a page's views, and Export."""

import streamlit as st

from cbm_core.ui import FILES_PAGE, PAGES, exporting, page_file
from cbm_core.ui.internals import styling

_DEFAULT = "optimise"


def present_page() -> tuple[st.Page, str]:
    """With the name of its file. A page's first view stands for it in the bar."""
    pages = [
        st.Page(
            page_file(name),
            title=view if place else title,
            default=name == _DEFAULT,
            visibility="hidden" if place else "visible",
        )
        for title, views in PAGES.items()
        for place, (name, view) in enumerate(views.items())
    ]
    pages.append(st.Page(page_file(FILES_PAGE[0]), title=FILES_PAGE[1], visibility="hidden"))
    page = st.navigation(pages, position="top")
    return page, page.url_path or _DEFAULT


def draw(name: str) -> None:
    if name != FILES_PAGE[0]:
        exporting.menu()
    views = next((views for views in PAGES.values() if name in views), {})
    if len(views) < 2:
        return
    with st.container(horizontal=True, key="views", gap="xsmall"):
        for view, title in views.items():
            st.page_link(page_file(view), label=title)
        styling.mark_in_the_bar(next(iter(views)))
