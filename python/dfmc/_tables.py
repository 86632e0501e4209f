"""Flattens the lists of a query's JSON into records."""

import math
from collections.abc import Iterator
from typing import Any

Record = dict[str, Any]

# JSON has words for these figures. Under the keys of NAMES they are a model's names.
WORDS = {"inf": math.inf, "-inf": -math.inf, "undefined": math.nan}
NAMES = {
    "name",
    "top",
    "event",
    "node",
    "state",
    "failure_state",
    "ccf",
    "tree",
    "end_state",
}


def is_table(value: object) -> bool:
    return isinstance(value, list) and all(isinstance(each, dict) for each in value)


def names(queries: list[Record]) -> list[str]:
    found = (
        key for query in queries for key, value in query.items() if is_table(value)
    )
    return list(dict.fromkeys(["queries", *found]))


def rows(query: Record, table: str) -> Iterator[Record]:
    head = {"query": query["name"]}
    if table == "queries":
        rest = {key: value for key, value in query.items() if not is_table(value)}
        del rest["name"]
        yield head | dict(flat(rest))
        return
    for rank, entry in enumerate(query.get(table, []), 1):
        if "literals" in entry:
            is_cut = query[table.removesuffix("s") + "_list_is_cut"]
            yield head | {"rank": rank} | dict(flat(entry)) | {"list_is_cut": is_cut}
            continue
        # A node's states and its steps take a row each.
        own = {
            key: value for key, value in entry.items() if key not in ("states", "steps")
        }
        inner = entry.get("states", entry.get("steps"))
        for part in inner if isinstance(inner, list) else [entry]:
            yield head | dict(flat(own | part))


def flat(entry: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in entry.items():
        if key == "literals":
            yield prefix + key, ", ".join(map(phrase, value))
        elif isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        elif isinstance(value, str) and key not in NAMES:
            yield prefix + key, WORDS.get(value, value)
        else:
            yield prefix + key, value


def phrase(literal: Record) -> str:
    if "node" in literal:
        return "{node}({time}) = {state}".format_map(literal)
    if "ccf" in literal:
        members = ("{node}({time})".format_map(each) for each in literal["members"])
        return f"ccf {literal['ccf']} [{' '.join(members)}]"
    if "first" in literal:
        return "{first} before {then}".format_map(literal)
    return f"{literal['event']}{'' if literal['state'] == 'failed' else ' works'}"
