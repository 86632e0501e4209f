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


# The column that names an entry of each list, in the rows of the tables inside it.
PARTS = {"sequences": "sequence", "end_states": "end_state", "phases": "phase"}
# These belong to the row of their entry, or multiply it.
INLINE = {"literals", "members", "states", "steps"}


def tables(queries: list[Record]) -> dict[str, list[Record]]:
    found: dict[str, list[Record]] = {"queries": []}
    for query in queries:
        head = {"query": query["name"]}
        rest = {key: value for key, value in query.items() if key != "name"}
        found["queries"].append(head | dict(flat(rest)))
        for name, own in inside(query, "", head):
            found.setdefault(name, []).extend(own)
    return found


def is_table(key: str, value: object) -> bool:
    entries = isinstance(value, list) and all(isinstance(each, dict) for each in value)
    return entries and key not in INLINE


def inside(
    holder: Record, path: str, head: Record
) -> Iterator[tuple[str, list[Record]]]:
    for key, value in holder.items():
        if isinstance(value, dict):
            yield from inside(value, f"{path}{key}.", head)
        elif is_table(key, value):
            yield path + key, [head | row for row in rows(holder, key)]
            for entry in value if key in PARTS else []:
                tree = {"tree": entry["tree"]} if "tree" in entry else {}
                own = head | tree | {PARTS[key]: entry["name"]}
                yield from inside(entry, f"{path}{key}.", own)


def rows(holder: Record, key: str) -> Iterator[Record]:
    for rank, entry in enumerate(holder[key], 1):
        row = dict(flat(entry))
        inner = next(
            (name for name in ("states", "steps") if isinstance(row.get(name), list)),
            None,
        )
        if "literals" in entry:
            is_cut = holder[key.removesuffix("s") + "_list_is_cut"]
            yield {"rank": rank} | row | {"list_is_cut": is_cut}
        elif inner:
            yield from (row | dict(flat(each)) for each in row.pop(inner))
        else:
            yield row


def flat(entry: Record, prefix: str = "") -> Iterator[tuple[str, Any]]:
    for key, value in entry.items():
        if key == "literals":
            yield prefix + key, ", ".join(map(phrase, value))
        elif isinstance(value, dict):
            yield from flat(value, f"{prefix}{key}.")
        elif isinstance(value, str) and key not in NAMES:
            yield prefix + key, WORDS.get(value, value)
        elif not is_table(key, value):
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
