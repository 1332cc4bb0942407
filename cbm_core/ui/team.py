"""Inviting another browser, accepting an invitation, and the list of those that have joined."""

from collections.abc import Callable
from typing import Any
from urllib.parse import urlsplit

import streamlit as st

from cbm_core.errors import InputError, quoted
from cbm_core.inputs.numbers import counted
from cbm_core.library import sharing
from cbm_core.library.database import StoreError
from cbm_core.library.tab import Tab
from cbm_core.report.wording import day_in_words
from cbm_core.ui import cookies, show, state
from cbm_core.ui.widgets import row


def _as_this_browser(action: Callable[..., Any], *arguments: str) -> Any:
    shelf = state.tab().shelf
    try:
        return action(shelf.store, shelf.browser, *arguments)
    except StoreError as error:
        raise InputError(f"That could not be done. {error}") from None


def _invite() -> None:
    st.session_state["invited"] = _as_this_browser(sharing.invite)


def _remove(member: sharing.Member) -> None:
    _as_this_browser(sharing.remove, member.browser)
    state.tab().told.append(f"{quoted(member.name)} no longer has these machines.")


def panel(home: str) -> None:
    show.heading("Work on the same machines", 3)
    show.sentence("An invitation lets one other browser see and change all your machines.")
    still_open = _as_this_browser(sharing.open_invitations)
    with row():
        st.button("Invite a browser", on_click=state.act, args=(_invite,))
        if still_open:
            st.button(
                f"Withdraw {counted(len(still_open), 'open invitation')}",
                type="tertiary",
                on_click=state.act,
                args=(_as_this_browser, sharing.withdraw_invitations),
            )
    if sharing.hashed(token := st.session_state.get("invited", "")) in still_open:
        st.code(sharing.link(home, token), language=None, wrap_lines=True)
        show.aside("It works once, for a day. Send it to that person alone.")
        if urlsplit(home).hostname in cookies.OTHER_NAME:
            show.aside(
                "This address works only on this computer. For a colleague on another, the "
                "dashboard must be on a server: see Serving a team, in the manual."
            )
    for member in _as_this_browser(sharing.members):
        with st.container(horizontal=True, vertical_alignment="center"):
            show.sentence(f"{member.name}, since {day_in_words(member.joined)}")
            if member.is_this_one:
                st.badge("This browser")
            else:
                key = f"remove.{member.browser}"
                st.button("Remove", key=key, on_click=state.act, args=(_remove, member))


def _accept(token: str) -> None:
    session = state.session()
    _as_this_browser(sharing.accept, token, st.session_state["browser_name"])
    session.tab.refresh()
    session.tab, session.invitation = Tab(session.tab.shelf), ""
    count = counted(len(session.tab.shelf.machines), "machine")
    session.tab.told.append(f"You now share {count}. Choose one in the sidebar.")


def _leave_it() -> None:
    state.session().invitation = ""


def offer(token: str) -> None:
    """In place of the page. Until the click it tells nothing of the machines, nor uses the link."""
    session = state.session()
    show.heading("An invitation to share machines")
    try:
        if session.store_problem:
            raise InputError(f"It cannot be accepted here. {session.store_problem}")
        _as_this_browser(sharing.check_invitation, token)
    except InputError as error:
        show.error(str(error))
        st.button("Go to my own machines", on_click=_leave_it)
        return
    while session.tab.told:
        show.error(session.tab.told.pop())
    show.sentence("If you accept, this browser and the sender's see and change the same machines.")
    if own := len(session.tab.shelf.machines):
        show.warning(
            f"Your own list, with {counted(own, 'machine')}, is added to theirs. It stays with "
            "them if this browser is removed. Accept only if you know who sent the link."
        )
    with st.form("invitation", border=False, width=420):
        label = "Your name, for the list of browsers"
        st.text_input(label, key="browser_name", max_chars=sharing.LONGEST_NAME)
        with row():
            accept = (_accept, token)
            st.form_submit_button("Accept", type="primary", on_click=state.act, args=accept)
            st.form_submit_button("Not now", on_click=_leave_it)
