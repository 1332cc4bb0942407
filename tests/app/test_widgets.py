"""Edits that cross with a redraw, in orders that a real browser produces only now and then."""

import pytest
import streamlit as st

from cbm_core.ui.widgets import controlled


class Field:
    """One controlled value, with a stand-in for the widget that remembers each callback."""

    def __init__(self, value, clearable):
        self.value, self.clearable, self.edits, self.callbacks = value, clearable, [], {}

    def edit(self, new):
        self.value = new
        self.edits.append(new)

    def draw(self, on_edit=None):
        def box(label, key, on_change, value):
            self.key, self.callbacks[key] = key, on_change
            return st.session_state.setdefault(key, value)

        controlled(box, "Cost", "cost", self.value, on_edit or self.edit, self.clearable)
        return self.key

    def receive(self, key, value):
        st.session_state[key] = value
        self.callbacks[key]()


@pytest.fixture(params=[False, True], ids=["required", "clearable"])
def field(request, monkeypatch):
    monkeypatch.setattr(st, "session_state", {})
    monkeypatch.setattr(st, "rerun", lambda: None)
    return Field(1.0, request.param)


def test_the_unchanged_value_of_a_replaced_widget_is_not_an_edit(field):
    replaced = field.draw()
    field.value = 2.0
    assert field.draw() != replaced
    field.receive(replaced, 1.0)
    assert (field.value, field.edits) == (2.0, [])


def test_an_edit_to_a_replaced_widget_counts(field):
    replaced = field.draw()
    field.value = 2.0
    field.draw()
    field.receive(replaced, 3.0)
    assert st.session_state[field.draw()] == 3.0
    assert field.edits == [3.0]


def test_an_edit_whose_callback_was_cut_short_arrives_with_the_next_run(field):
    def cut_short(new):
        raise InterruptedError

    key = field.draw(cut_short)
    with pytest.raises(InterruptedError):
        field.receive(key, 2.0)
    assert field.draw() == key
    assert field.edits == [2.0]
