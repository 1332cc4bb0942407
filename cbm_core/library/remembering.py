"""The latest result of each stage of the work on a user's files."""

from collections.abc import Callable
from typing import Any, TypeVar

from cbm_core.errors import InputError

_Result = TypeVar("_Result")
Latest = dict[str, tuple[object, Any]]


def remembered(latest: Latest, stage: str, inputs: object, work: Callable[[], _Result]) -> _Result:
    """Results are kept with their files, not in a cache that users share. So is a refusal."""
    if stage not in latest or latest[stage][0] != inputs:
        try:
            latest[stage] = (inputs, work())
        except InputError as error:
            latest[stage] = (inputs, error)
    result: _Result = latest[stage][1]
    if isinstance(result, InputError):
        raise result.with_traceback(None)
    return result
