"""Checks options for HiGHS, because Pyomo ignores those that HiGHS rejects."""

import difflib
from collections.abc import Mapping
from typing import Any

import highspy

from rww_models import InputError

from .highs_calls import new_highs, release_threads


def prepare_highs(options: Mapping[str, Any]) -> None:
    if not options:
        return
    highs = new_highs({})
    for name, value in options.items():
        if highs.getOptionType(name)[0] != highspy.HighsStatus.kOk:
            close = difflib.get_close_matches(name, dir(highs.getOptions()), n=1)
            raise InputError(
                f"HiGHS has no option {name!r}" + (f"; did you mean {close[0]!r}?" if close else "")
            )
        if (
            not isinstance(value, str | int | float)
            or highs.setOptionValue(name, value) != highspy.HighsStatus.kOk
        ):
            raise InputError(f"HiGHS does not accept {value!r} for its option {name!r}")
    if "threads" in options:
        release_threads()
