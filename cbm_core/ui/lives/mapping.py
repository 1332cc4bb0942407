"""How the orders or lives are read: the columns, the part, and what the plant's codes mean."""

from collections.abc import Mapping
from contextlib import suppress
from functools import partial

import pandas as pd
import streamlit as st

from cbm_core.errors import InputError
from cbm_core.inputs.numbers import counted, some_of
from cbm_core.library.life_data import LifeData
from cbm_core.library.remembering import remembered
from cbm_core.lives.choices import (
    INSPECTION,
    LIFE_COLUMNS,
    LIFE_MARKS,
    NOT_COUNTED,
    ORDER_COLUMNS,
    ORDER_MARKS,
)
from cbm_core.lives.order_columns import of_the_part, order_marks, parts_among, statuses_done
from cbm_core.lives.result import Lives
from cbm_core.lives.tables import flag_marks, flags_in
from cbm_core.readings.columns.dates import AmbiguousError
from cbm_core.report.evidence import life_account as account
from cbm_core.report.evidence.reading_account import preview_of
from cbm_core.ui import show
from cbm_core.ui.lives.chosen import Chosen
from cbm_core.ui.wear_data import controls
from cbm_core.ui.widgets import controlled, number_box, row, stored

_MOST_CODES = 40


def read(data: LifeData) -> Lives | None:
    chosen, lives = Chosen(data), None
    try:
        with st.spinner("Reading the file…"):
            lives = data.lives()
        show.sentence(account.found(lives))
        show.caveats(lives.doubts)
    except AmbiguousError as problem:
        show.warning(str(problem))
        controls.questions([problem.option], chosen)
    except InputError as problem:
        show.warning(str(problem))
    is_settled = bool(lives and not lives.doubts and data.log.in_use)
    with st.expander("How it was read", expanded=not is_settled):
        with suppress(InputError):
            _what_counts(data, chosen) if data.holds_orders else _flags(data, chosen)
        if lives:
            show.aside(" ".join(lives.remarks))
        with suppress(InputError):
            _columns(data, chosen)
    return lives


def _columns(data: LifeData, chosen: Chosen) -> None:
    table, choices = data.table(), data.choices()
    labels = ORDER_COLUMNS if data.holds_orders else LIFE_COLUMNS
    roles = {getattr(choices, name): label.upper() for name, label in labels.items()}
    show.table(preview_of(table, roles), key="preview")
    with st.popover("Choose the columns", icon=":material/tune:"), row():
        for name, label in labels.items():
            options = {
                "options": ["", *table.names],
                "format_func": lambda one: one or "None",
                "width": 190,
            }
            stored(st.selectbox, label, chosen, name, getattr(choices, name), **options)
        if data.holds_orders:
            tip = "Two orders on one unit that are no further apart are one job."
            stored(
                number_box,
                "One job within (days)",
                chosen,
                "same_job_days",
                clearable=True,
                placeholder="worked out",
                width=190,
                help=tip,
            )


def _marks(
    counts: "pd.Series[int]", marks: Mapping[str, str], meanings: Mapping[str, str], chosen: Chosen
) -> None:
    """Those that still need an answer come first."""
    codes = sorted(counts.index, key=lambda code: marks.get(code) == NOT_COUNTED)
    with row():
        for code in codes[:_MOST_CODES]:
            controlled(
                st.selectbox,
                *(f"{code} ({counts[code]:,})", f"mark.{code}", marks.get(code)),
                partial(
                    lambda code, mark: chosen.update({"marks": {code: mark or NOT_COUNTED}}), code
                ),
                options=list(meanings),
                format_func=meanings.get,
                placeholder="Say what it is",
                width=215,
            )
    if codes[_MOST_CODES:]:
        show.aside(
            f"{counted(len(codes) - _MOST_CODES, 'rarer code')} cannot be shown. Check the column."
        )


def _flags(data: LifeData, chosen: Chosen) -> None:
    if (choices := data.choices()).flag:
        counts = flags_in(data.table(), choices).value_counts()
        _marks(counts, flag_marks(counts.index, choices), LIFE_MARKS, chosen)


def _what_counts(data: LifeData, chosen: Chosen) -> None:
    orders, choices = data.orders(), data.choices()
    statuses = orders["status"].value_counts()
    done = statuses_done(statuses.index, choices)
    with row():
        if choices.part or choices.description:
            parts = remembered(
                data.latest,
                "parts",
                (data.log.sources, choices),
                lambda: parts_among(orders, choices),
            )
            stored(
                st.multiselect,
                *(
                    "Part" if choices.part else "Only orders with one of these words",
                    chosen,
                    "parts",
                    [],
                ),
                options=list(dict.fromkeys([*parts.index, *choices.parts])),
                format_func=lambda name: f"{name} ({parts[name]:,})" if name in parts else name,
                accept_new_options=not choices.part,
                placeholder="Choose one" if choices.part else "Every order",
                help="The commonest come first, with their numbers of changes.",
                width=330,
            )
        if choices.status:
            controlled(
                st.multiselect,
                *("Statuses that mean done", "done", [status for status in done if done[status]]),
                lambda new: chosen.update({"done": {status: status in new for status in done}}),
                options=list(done),
                format_func=lambda status: f"{status} ({statuses[status]:,})",
                width=330,
            )
            left = [f"{status} ({statuses[status]:,})" for status in done if not done[status]]
            show.aside(f"Not counted: {some_of(left)}." if left else "")
    if choices.parts or not (choices.part and len(parts) > 1):
        counted_orders = orders[orders["status"].map(done).astype(bool)]
        marks = order_marks(counted_orders, choices)
        is_a_round = (counted_orders["code"].map(marks) == INSPECTION) & (
            counted_orders["part"] == ""
        )
        _marks(
            counted_orders["code"][
                of_the_part(counted_orders, choices) | is_a_round
            ].value_counts(),
            marks,
            ORDER_MARKS,
            chosen,
        )
