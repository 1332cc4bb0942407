"""A table with a row for each life, or for each group of like lives."""

import re
from collections.abc import Iterable
from dataclasses import replace
from typing import Any

import numpy as np
import pandas as pd

from cbm_core.errors import InputError, Note, quoted
from cbm_core.inputs.numbers import counted, some_of
from cbm_core.lives.cells import BLANK, first_headed, numbers_in, texts_in
from cbm_core.lives.choices import BREAKDOWN, NOT_COUNTED, SUSPENSION, LifeChoices
from cbm_core.lives.result import Lives
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns.candidates import Candidate
from cbm_core.readings.columns.table import Table
from cbm_core.readings.kinds import LIVES, is_a_flag
from cbm_core.readings.unit_names import time_unit_in

_YES, _NO = (
    ("1", "1.0", "yes", "y", "true", "ja", "x"),
    ("0", "0.0", "no", "n", "false", "nein", BLANK),
)
_COUNTED = re.compile(r"^(?:count|quantity|qty|n|number(?: of.*| in.*)?|freq\w*|weight|anzahl)$")
_NOT_FAILED = re.compile(r"^(?:not?|non|un|kein)\W?fail")


def life_columns(table: Table, choices: LifeChoices) -> LifeChoices:
    flags = [column for column in table.columns if is_a_flag(column)]
    modes = [column for column in table.columns if not (column.holds_numbers or column.holds_dates)]
    mode = first_headed(modes, r"\bmode\b|cause|mechanism")
    flag = first_headed([column for column in flags if column.name != mode], words.FLAG, "") or mode
    numeric = [c for c in table.columns if c.holds_numbers and c.name != flag]
    entry = first_headed(numeric, words.ENTRY)
    count = first_headed(
        [
            c
            for c in numeric
            if not (
                words.says_time(words.plain(c.name))
                or words.PART.search(words.plain(c.name))
                or Candidate(c).is_index
            )
        ],
        _COUNTED,
    )
    rest = [column for column in numeric if column.name not in (entry, count)]
    age = first_headed(rest, words.LIFE, words.RUNNING_TIME, words.COUNTER) or (
        rest[-1].name if rest else ""
    )
    guessed = {"age": age, "flag": flag, "entry": entry, "count": count, "mode": mode}
    found: dict[str, Any] = {
        name: one for name, one in guessed.items() if getattr(choices, name) is None
    }
    return replace(choices, kind=LIVES, **found)


def flags_in(table: Table, choices: LifeChoices) -> "pd.Series[str]":
    return texts_in(table, choices.flag).replace("", BLANK)


def flag_marks(flags: Iterable[str], choices: LifeChoices) -> dict[str, str]:
    """The user's, and a suggestion for each other flag whose meaning is plain."""
    heading = words.plain(choices.flag or "")
    says_suspended, says_failed = (
        re.search("censor|suspen|surviv|running", heading),
        re.search("fail|event|broke|ausfall|delta", heading),
    )

    def suggested(flag: str) -> str | None:
        text = flag.casefold()
        if not choices.flag:
            return BREAKDOWN
        if text in (*_YES, *_NO) and choices.flag != choices.mode:
            is_plain = bool(says_suspended) != bool(says_failed)
            return (
                (BREAKDOWN if (text in _YES) == bool(says_failed) else SUSPENSION)
                if is_plain
                else None
            )
        if words.SUSPENDED.search(text) or _NOT_FAILED.search(text) or flag == BLANK:
            return None if re.search("left|interval", text) else SUSPENSION
        return (
            BREAKDOWN
            if text == "f"
            or "fail" in text
            or words.FAILED.search(text)
            or choices.flag == choices.mode
            else None
        )

    found = {flag: choices.marks.get(flag) or suggested(flag) for flag in flags}
    return {flag: mark for flag, mark in found.items() if mark}


def lives_in_table(table: Table, choices: LifeChoices) -> Lives:
    choices = life_columns(table, choices)
    if not choices.age:
        raise InputError("No column of ages was found. Choose one.")
    flags = flags_in(table, choices)
    marks = flag_marks(flags.unique(), choices)
    if unknown := [quoted(flag) for flag in flags.unique() if flag not in marks]:
        raise InputError(
            f"Say whether {some_of(unknown)} in {quoted(choices.flag)} is a failure or a "
            "suspension (marks)."
        )
    age, entry, count = (
        numbers_in(table, name, choices) for name in (choices.age, choices.entry, choices.count)
    )
    failed = flags.map(marks) == BREAKDOWN
    lives = pd.DataFrame(
        {
            "age": age,
            "failed": failed,
            "entry": np.nan_to_num(entry),
            "count": count if choices.count else 1.0,
        }
    )
    lives["mode"] = texts_in(table, choices.mode).where(failed, "")
    is_counted = (flags.map(marks) != NOT_COUNTED).to_numpy()
    faults = {
        choices.age: (age < 0, "an age below 0"),
        choices.count: ((count < 0) | (count % 1 > 0), "no whole count"),
        choices.entry: ((entry < 0) | (entry > age), "not between 0 and the age at exit"),
    }
    for name, (is_bad, what) in faults.items():
        if name and (is_bad & is_counted).any():
            raise InputError(
                f"{table.column(name).cite(is_bad & is_counted)}, which is {what}. Mend it."
            )
    is_kept = is_counted & (lives["age"] > lives["entry"]) & (lives["count"] > 0)
    if not is_kept.any():
        raise InputError(
            f"No row has an age above 0 in {quoted(choices.age)}, so there are no lives."
        )
    doubts = []
    if len(lost := table.columns[0].rows[is_counted & ~is_kept & (lives["count"] != 0)]):
        rows = some_of([str(row) for row in lost])
        doubts.append(
            Note(
                "no_age",
                f"{counted(len(lost), 'row')} with no time in service could not be used: {rows}.",
            )
        )
    if not choices.flag:
        doubts.append(
            Note(
                "no_flag",
                "No column says which lives ended in failure, so all were taken to. If some "
                "parts are still running, add them.",
            )
        )
    kept = lives[is_kept].astype({"count": int}).reset_index(drop=True)
    return Lives(
        kept, replace(choices, marks=marks), time_unit_in(choices.age), doubts=tuple(doubts)
    )
