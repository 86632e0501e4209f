"""Writes a reactor trip system as a dynamic flowgraph, for the benchmark.

Each process variable is measured in four redundant divisions. In a division, a sensor feeds an input
card and a comparator, whose partial trip is latched. Each division votes two out of four on each
variable and trips on any. Two trains vote two out of four on the divisions; each opens a breaker and
starts a relief valve. Rods and valves act on the plant, which the sensors measure.

    python3 benches/generate.py > trip.dfm
"""

import argparse
from itertools import combinations

DIVISIONS = "ABCD"
TRAINS = "XY"


def table(node: str, columns: list[str], rows: list[str]) -> str:
    body = "".join(f"    {row};\n" for row in rows)
    return f"table {node}({', '.join(columns)}) {{\n{body}}}\n"


def vote(node: str, least: int, inputs: list[str]) -> str:
    """A node that is true where at least `least` of `inputs` are."""
    places = range(len(inputs))
    rows = [
        ", ".join("true" if place in chosen else "_" for place in places) + " -> true"
        for chosen in combinations(places, least)
    ]
    return f"node {node}: bool;\n" + table(node, inputs, [*rows, "else -> false"])


def relay(node: str, source: str, probability: float) -> str:
    """Passes a demand on until it fails."""
    return (
        f"node {node}: bool;\n"
        f"failure {node}_fail of {node} = {probability} per step;\n"
        + table(node, [f"{node}_fail", source], ["ok, true -> true", "else -> false"])
    )


def latch(node: str, source: str) -> str:
    return f"node {node}: bool init false;\n" + table(
        node, [source, f"{node} lag 1"], ["false, false -> false", "else -> true"]
    )


def process_variable(name: str) -> str:
    """It rises while its disturbance lasts, holds under relief, and falls once the rods are in."""
    return (
        f"node {name}: Level init normal;\n"
        f"random {name}_upset: bool = {{ true: 0.05, false: 0.95 }};\n"
        + table(
            name,
            [f"{name}_upset", "rods_in lag 1", "relief lag 1", f"{name} lag 1"],
            [
                "_, true, _, normal | high -> normal",
                "_, true, _, unsafe -> high",
                "true, false, false, normal -> high",
                "true, false, false, high | unsafe -> unsafe",
                f"else -> {name} lag 1",
            ],
        )
    )


def channel(variable: str, division: str) -> str:
    """A sensor that can freeze, an input card that can read low, a comparator and a latch."""
    name = f"{variable}_{division}"
    sensor, card = f"{name}_sensor", f"{name}_card"
    return (
        f"node {sensor}: Level init normal;\n"
        f"failure {sensor}_fail of {sensor} = 0.002 per step;\n"
        + table(
            sensor,
            [f"{sensor}_fail", variable, f"{sensor} lag 1"],
            [f"ok, _, _ -> {variable}", f"failed, _, _ -> {sensor} lag 1"],
        )
        + f"node {card}: Level;\n"
        + table(
            card,
            [f"{division}_rack_fail", sensor],
            [f"ok, _ -> {sensor}", "failed, _ -> normal"],
        )
        + f"node {name}_over: bool;\n"
        + table(f"{name}_over", [card], ["normal -> false", "else -> true"])
        + relay(f"{name}_bistable", f"{name}_over", 0.0005)
        + latch(f"{name}_trip", f"{name}_bistable")
    )


def division_logic(division: str, variables: list[str]) -> str:
    votes = [f"{variable}_{division}_vote" for variable in variables]
    text = f"failure {division}_rack_fail = 0.0002 per step;\n"
    for variable, node in zip(variables, votes, strict=True):
        text += vote(node, 2, [f"{variable}_{each}_trip" for each in DIVISIONS])
    text += vote(f"{division}_demand", 1, votes)
    return text + relay(f"{division}_output", f"{division}_demand", 0.001)


def train(name: str) -> str:
    return (
        vote(f"{name}_vote", 2, [f"{division}_output" for division in DIVISIONS])
        + relay(f"{name}_coil", f"{name}_vote", 0.001)
        + latch(f"{name}_breaker", f"{name}_coil")
        + relay(f"{name}_valve", f"{name}_vote", 0.003)
    )


def voting_logic(variables: int = 11, steps: int = 5) -> str:
    """The model's text. It has 34 nodes for each process variable and 32 more: 406 by default."""
    names = [f"v{number}" for number in range(1, variables + 1)]
    parts = ["type Level = { normal, high, unsafe };\n"]
    for name in names:
        parts.append(process_variable(name))
        parts += [channel(name, division) for division in DIVISIONS]
    parts += [division_logic(division, names) for division in DIVISIONS]
    parts += [train(name) for name in TRAINS]
    parts.append(vote("scram", 1, [f"{name}_breaker" for name in TRAINS]))
    parts.append(relay("rods_in", "scram", 0.00001))
    parts.append(vote("relief", 1, [f"{name}_valve" for name in TRAINS]))
    top = " or ".join(f"{name}(0) = unsafe" for name in names)
    parts.append(f"query unsafe_plant {{\n    top: {top};\n    start: -{steps};\n}}\n")
    return "\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(
        description="Write a reactor trip system as a .dfm model."
    )
    parser.add_argument("--variables", type=int, default=11, help="process variables")
    parser.add_argument(
        "--steps", type=int, default=5, help="steps from the start to time 0"
    )
    arguments = parser.parse_args()
    print(voting_logic(arguments.variables, arguments.steps), end="")


if __name__ == "__main__":
    main()
