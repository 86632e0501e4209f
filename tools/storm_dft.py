#!/usr/bin/env python3
"""Print Storm's unreliability of a Galileo tree at one time, and the seconds it took.

The seconds cover parsing, building and solving, not Python's start. By default symmetry
reduction, don't-care propagation and modules are on, and a race gives its minimum.
The last line is "VALUE<TAB>SECONDS"; Storm may log warnings before it.
"""

import argparse
import time

import stormpy
import stormpy.dft

SWITCHES = {
    "mttf": "the mean time to failure in place of the unreliability",
    "max": "the maximum where there is a race",
    "no-mod": "do not split the tree into modules",
    "no-sym": "no symmetry reduction",
    "no-dc": "no don't-care propagation",
    "bisim": "minimise the chain by bisimulation",
    "first-dep": "fire the first pending dependency only",
    "chains": "eliminate chains of instantaneous states",
    "all-orders": "keep every order of dependencies: slower, but finds every race",
}


def analyse(options: argparse.Namespace) -> tuple[float, float]:
    """Return Storm's answer and the seconds it took."""
    bound = "max" if options.max else "min"
    properties = stormpy.parse_properties(
        f'T{bound}=? [F "failed"]'
        if options.mttf
        else f'P{bound}=? [F<={options.time:.12f} "failed"]'
    )
    environment = stormpy.dft.DftEnvironment()
    environment.analysis_environment.use_modularisation = not options.no_mod
    environment.model_builder_environment.use_symmetry_reduction = not options.no_sym
    environment.model_builder_environment.take_first_dependency = options.first_dep
    environment.transformation_environment.use_bisimulation = options.bisim
    environment.transformation_environment.eliminate_chains = options.chains
    relevant = stormpy.dft.compute_relevant_events(
        properties, additional_relevant_names=["all"] if options.no_dc else []
    )

    start = time.perf_counter()
    if options.file.endswith(".json"):
        tree = stormpy.dft.load_dft_json_file(options.file)
    else:
        tree = stormpy.dft.load_dft_galileo_file(options.file)
    # Transform first, then mark conflicts, as Storm's own command line does.
    tree = stormpy.dft.developer.transform_dft(
        tree, unique_constant_be=True, binary_fdeps=True, exponential_distributions=True
    )
    if not options.all_orders:
        stormpy.dft.developer.compute_dependency_conflicts(tree, use_smt=False)
    values = stormpy.dft.analyze_dft(
        tree, properties, relevant_events=relevant, environment=environment
    )
    return values[0], time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("file")
    parser.add_argument("time", type=float)
    for name, meaning in SWITCHES.items():
        parser.add_argument(f"--{name}", action="store_true", help=meaning)
    value, seconds = analyse(parser.parse_args())
    print(f"{value!r}\t{seconds:.4f}")


if __name__ == "__main__":
    main()
