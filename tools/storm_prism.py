#!/usr/bin/env python3
"""Check PRISM files with Storm: each MODEL.pm against the MODEL.props beside it.

Prints a line of JSON for each model, with the value of each property, the numbers of states
and of deadlocks, and the seconds that parsing, building and solving took; or with an error.
Storm may log warnings between those lines.
"""

import argparse
import json
import math
import sys
import time
from pathlib import Path

import stormpy


def check(path: Path, options: argparse.Namespace) -> dict[str, object]:
    start = time.perf_counter()
    program = stormpy.parse_prism_program(path, prism_compatibility=True)
    text = path.with_suffix(".props").read_text(encoding="utf-8")
    properties = stormpy.parse_properties(text, program)
    if options.first:
        properties = properties[:1]
    model = stormpy.build_model(program, properties)
    initial = model.initial_states[0]
    values = [stormpy.model_checking(model, p).get_value(initial) for p in properties]
    return {
        "values": [value if math.isfinite(value) else str(value) for value in values],
        "states": model.nr_states,
        "deadlocks": model.labeling.get_states("deadlock").get_number_of_set_bits(),
        "seconds": time.perf_counter() - start,
    }


def main() -> int:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("models", nargs="+", type=Path, metavar="MODEL.pm")
    parser.add_argument("--first", action="store_true", help="the first property only")
    options = parser.parse_args()
    status = 0
    for path in options.models:
        try:
            result = check(path, options)
        except (RuntimeError, OSError) as error:
            result = {"error": str(error)}
            status = 1
        print(json.dumps({"file": str(path), **result}), flush=True)
    return status


if __name__ == "__main__":
    sys.exit(main())
