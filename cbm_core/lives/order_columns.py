"""Suggestions for a list of work orders: its columns, what its codes mean, and its parts."""

import re
from collections import Counter
from collections.abc import Iterable, Sequence
from dataclasses import replace
from typing import Any

import pandas as pd

from cbm_core.lives.cells import first_headed
from cbm_core.lives.choices import (
    BREAKDOWN,
    INSPECTION,
    NOT_COUNTED,
    ORDER_COLUMNS,
    PLANNED,
    LifeChoices,
)
from cbm_core.readings import vocabulary as words
from cbm_core.readings.columns.cells import Column, without_currency
from cbm_core.readings.columns.table import Table
from cbm_core.readings.kinds import ORDERS

JOINER = " · "
_MOST_CODES = 60
_MOST_PARTS = 300
_SAYS_SO = 0.6  # The share of a code's descriptions that must agree on what it is.
_ONE_PART = 0.7  # If a word is in this share of the changes, they are all of one part.
_MEANS = {
    BREAKDOWN: r"break\s?down|correct|corretiv|emergen|un(?:planned|scheduled)|ungeplant|reactive"
    r"|fail|broke|störung|ausfall|panne|aver[ií]a|^(?:cm|crm|em|bd)$",
    INSPECTION: r"inspe[ckç]|predict|check|round|monitor|prüf|^(?:pdm|cbm|insp)$",
    PLANNED: r"plan|prevent|präventiv|schedul|overhaul|^(?:pm|prm|ppm)$",
}
_REPLACED = r"replac|chang|renew|swap|\bfit|\bnew\b|\bc/o\b"
_REPLACED += r"|tausch|wechsel|ersetz|remplac|cambi|sustitu|troca"
_DONE = r"\b(?:teco|clsd|closed?|comp\w*|done|finished|cnf"
_DONE += r"|abgeschlossen|erledigt|terminée?|cerrad[oa])\b"
_NOT_DONE = r"cancel|\bcan\b|\bdlfl\b|\bnot\b|incomp|void|reject|storn|annul"
_NOT_DONE += r"|\b(?:open|new|created|crtd|pending|waiting|scheduled|inprg|in progress|offen)\b"
_NO_PART = re.compile(
    rf"{_REPLACED}|{'|'.join(_MEANS.values())}|repair|leak|worn|damage|crack|noisy|seized|^(?:and|the|for|with|not|out|due|left|right|front|rear|was|has|from)$"
)


def order_columns(table: Table, choices: LifeChoices) -> LifeChoices:
    """A meter is never suggested while there are dates: only the user knows what it counts."""
    given = {name: getattr(choices, name) for name in ORDER_COLUMNS}
    found: dict[str, Any] = {}

    def choose(name: str, among: Sequence[Column], *patterns: re.Pattern[str] | str) -> None:
        free = [column for column in among if column.name not in (*given.values(), *found.values())]
        found[name] = first_headed(free, *patterns) if given[name] is None else given[name]

    dates = [column for column in table.columns if column.holds_dates]
    others = [column for column in table.columns if not column.holds_dates]
    numbers = [column for column in others if without_currency(column).holds_numbers]
    texts = [column for column in others if column not in numbers]
    codes = [column for column in others if len(column.distinct[1]) <= _MOST_CODES]
    choose("fitted", dates, "install|fitted|commission|in service|einbau")
    choose(
        "date",
        dates,
        "actual (?:fin|end)|act ?fin",
        "finish|complet|closed|done|end",
        "actual",
        "start",
        "",
    )
    choose("status", codes, "system status", "status|estado|état")
    choose(
        "job",
        codes,
        "(?:order|work|job|maint|pm)\\w* ?type|auftragsart|auart",
        words.JOB_TYPE,
        "^job$|^work$|event",
    )
    choose("action", [column for column in codes if column in texts], "^action|activity")
    choose(
        "cost",
        numbers,
        "act.*cost|istkosten",
        rf"^(?!.*(?:plan|estim|budget|cent)).*(?:{words.COST.pattern})",
    )
    choose("hours", numbers, words.HOURS_DOWN)
    choose("order", [c for c in others if len(c.distinct[1]) > len(c.codes) / 4], words.ORDER)
    choose("part", texts, r"^(?:part|component|bauteil|item|pièce|pieza)s?(?: name)?$")
    repeated = [c for c in others if len(c.distinct[1]) < max(len(c.codes), 2)]
    choose(
        "unit",
        [*repeated, *texts],
        r"^(?:equipment|asset|machine|unit|tag)(?: ?(?:id|no|num|number))?$",
        rf"^(?!.*desc).*(?:equip|asset|{words.UNIT.pattern})",
        rf"^(?:{words.UNIT_ALONE.pattern})$",
        "location",
    )
    choose("description", texts, "desc|text|summary|beschreib|comment|remark|note")
    # With no heading to go by, the type is the column of fewest codes, and the unit the next.
    unnamed = sorted(
        (c for c in repeated if c in texts), key=lambda column: len(column.distinct[1])
    )
    if not found["job"] and given["job"] is None:
        telling = [
            column
            for column in unnamed
            if any(_meaning(text) for text in column.distinct[1][:_MOST_CODES])
        ]
        choose("job", [c for c in telling or unnamed if c in codes and len(c.distinct[1]) > 1], "")
    if not found["unit"]:
        choose("unit", unnamed[::-1], "")
    choose("meter", [] if found["date"] else numbers, words.RUNNING_TIME, words.METER)
    return replace(choices, kind=ORDERS, **found)


def _meaning(text: str) -> str | None:
    return next(
        (mark for mark, pattern in _MEANS.items() if re.search(pattern, text.casefold())), None
    )


def _say(texts: "pd.Series[str]", pattern: str) -> "pd.Series[bool]":
    distinct = pd.Series(texts.unique())
    return texts.isin(distinct[[bool(re.search(pattern, text.casefold())) for text in distinct]])


def order_marks(orders: pd.DataFrame, choices: LifeChoices) -> dict[str, str]:
    """The user's, and a suggestion for each other code that its words or its orders explain."""
    found = {}
    for code, own in orders.groupby("code"):
        job, _, action = str(code).partition(JOINER)
        mark = _meaning(job)
        if action and mark != INSPECTION and not re.search(_REPLACED, action.casefold()):
            mark = INSPECTION if _meaning(action) == INSPECTION else NOT_COUNTED
        elif mark is None:
            said = (
                one
                for one, pattern in _MEANS.items()
                if _say(own["description"], pattern).mean() > _SAYS_SO
            )
            mark = next(said, None)
        if mark := choices.marks.get(str(code), mark):
            found[str(code)] = mark
    return found


def statuses_done(statuses: Iterable[str], choices: LifeChoices) -> dict[str, bool]:
    """If no status is one that is known, all count until the user says otherwise."""
    texts = {status: status.casefold() for status in statuses}
    is_known = any(re.search(_DONE, text) for text in texts.values())
    return {
        status: choices.done.get(
            status,
            not re.search(_NOT_DONE, text) and (bool(re.search(_DONE, text)) or not is_known),
        )
        for status, text in texts.items()
    }


def parts_among(orders: pd.DataFrame, choices: LifeChoices) -> "pd.Series[int]":
    """Each part, or each word of the descriptions, with its changes. The commonest is first."""
    changes = orders[_say(orders["code"] if choices.action else orders["description"], _REPLACED)]
    if changes.empty:
        changes = orders[orders["code"].map(order_marks(orders, choices)) != INSPECTION]
    if choices.part:
        return changes["part"][changes["part"] != ""].value_counts()[:_MOST_PARTS]
    counts = Counter[str]()
    for text, count in changes["description"].value_counts().items():
        counts.update(dict.fromkeys(re.findall(r"[^\W\d_]{3,}", str(text).casefold()), count))
    common = [
        (word, count)
        for word, count in counts.most_common(2 * _MOST_PARTS)
        if not _NO_PART.search(word)
    ]
    return pd.Series(dict(common[:_MOST_PARTS])).astype(int)


def of_the_part(orders: pd.DataFrame, choices: LifeChoices) -> "pd.Series[bool]":
    if not choices.parts:
        return pd.Series(True, orders.index)
    if choices.part:
        return orders["part"].str.casefold().isin([name.casefold() for name in choices.parts])
    return _say(
        orders["description"], "|".join(re.escape(word.casefold()) for word in choices.parts)
    )


def several_parts(changes: pd.DataFrame, choices: LifeChoices) -> list[str]:
    """The commonest, if the changes are plainly not all of one part."""
    if choices.parts or not (choices.part or choices.description) or changes.empty:
        return []
    parts = parts_among(changes, choices)
    if choices.part or parts.empty:
        return list(parts.index) if len(parts) > 1 else []
    told = changes[_say(changes["description"], _REPLACED)]
    return (
        []
        if parts.iloc[0] >= _ONE_PART * len(told if len(told) else changes)
        else list(parts.index)
    )
