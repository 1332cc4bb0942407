"""What the package says when something is wrong, or worth knowing."""

import difflib
import re
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass


class InputError(ValueError):
    """Bad input, or no feasible policy. The message says what to change."""


# Quotations come first, so that the user's own words are passed over.
_CODE_NAME = re.compile(
    r"(“[^”]*”)| \((?:[a-z]+(?:_[a-z]+)+"
    r"|interval|threshold|steps|rows|decimal|increments|marks|parts|shape)\)"
)


def for_screen(message: object) -> str:
    """A message without the names in brackets that are there for programmers."""
    return _CODE_NAME.sub(r"\1", str(message))


@dataclass(frozen=True)
class Note:
    """A remark on a result: a stable code for programs and a sentence for people."""

    code: str
    message: str


@contextmanager
def refusing_cleanly(message: str) -> Iterator[None]:
    """The last resort for input so odd that a calculation on it fails. It is also a decorator."""
    try:
        yield
    except InputError:
        raise
    except (ArithmeticError, AttributeError, LookupError, TypeError, ValueError) as error:
        raise InputError(message) from error


def quoted(value: object) -> str:
    """A user's value, short enough to sit in a message."""
    try:
        text = str(value)
    except ValueError:  # Python will not print an integer of thousands of digits.
        text = "a huge number"
    text = "".join(letter if letter.isprintable() else " " for letter in text[:61])
    return f"“{text[:60]}{'…' if len(text) > 60 else ''}”"


def suggestion(name: str, known: Iterable[str]) -> str:
    """' Did you mean …?' if a known name is close, else nothing."""
    close = difflib.get_close_matches(name[:100], list(known), n=1)
    return f" Did you mean {quoted(close[0])}?" if close else ""
