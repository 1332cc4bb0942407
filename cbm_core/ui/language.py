"""How numbers and lists are written in the browser's language."""

from contextlib import suppress
from functools import lru_cache

import streamlit as st
from babel import Locale, UnknownLocaleError
from babel.numbers import get_decimal_symbol

from cbm_core.report.exports.plain import ENGLISH, Marks

_SWISS = ("CH", "LI")  # Excel there has a decimal point, and still parts columns by semicolons.


def marks() -> Marks:
    with suppress(TypeError, ValueError, UnknownLocaleError):
        return marks_of(st.context.locale or "en")
    return ENGLISH


@lru_cache(maxsize=32)
def marks_of(language: str) -> Marks:
    locale = Locale.parse(language, "-")
    if get_decimal_symbol(locale) == ",":
        return Marks(",", ";")
    return Marks(".", ";") if locale.territory in _SWISS else ENGLISH
