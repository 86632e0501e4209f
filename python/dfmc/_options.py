"""The command line's options as keywords. The command's own parser reads their values."""

import os
from collections.abc import Iterable, Iterator, Mapping
from typing import Any, Literal, SupportsFloat, TypedDict

Values = Mapping[str, SupportsFloat]
StrPath = str | os.PathLike[str]


class QueryOptions(TypedDict, total=False):
    query: str | None
    top: str | None
    start: int | None
    time: float | Iterable[float] | str | None
    set: Values | None
    given: str | Iterable[str] | None


class LimitOptions(TypedDict, total=False):
    timeout: float | str | None
    max_memory: float | str | None
    threads: int | None


class AnalyzeOptions(QueryOptions, LimitOptions, total=False):
    find: str | Iterable[str] | None
    limit: int | Literal["all"] | None
    no_count: bool | None
    cutoff: float | None
    max_length: int | None
    samples: int | None
    seed: int | None
    disable: str | Iterable[str] | None


class SimulateOptions(QueryOptions, LimitOptions, total=False):
    scenario: str | Iterable[str] | None
    implicant: int | None
    runs: float | None
    seed: int | None


def arguments(options: Mapping[str, Any], known: Iterable[str]) -> Iterator[str]:
    for name, value in options.items():
        flag = "--" + name.replace("_", "-")
        if name not in known:
            raise TypeError(f"no option {name!r}; there are {', '.join(sorted(known))}")
        if value is None:
            continue
        if name == "no_count":
            yield from [flag] if value else []
        elif isinstance(value, Mapping):
            yield from (f"{flag}={key}={float(each)!r}" for key, each in value.items())
        elif isinstance(value, str) or not isinstance(value, Iterable):
            yield f"{flag}={value}"
        elif name == "find":
            yield f"{flag}={','.join(map(str, value))}"
        else:
            yield from (f"{flag}={each}" for each in value)
