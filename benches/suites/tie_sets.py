"""Minimal tie sets and cut sequences, of trees whose counts follow from their shape."""

from bench import Bench
from results import Table, judge, limit_target

QUERY = "query q { top: system; find: tie_sets; }\n"
PUMP_TIE_SETS = 5
CARDIAC_TIE_SETS = 20
# A file, the kind of set, their number, and the seconds allowed.
# In cps, each of 8 events precedes one of 4. In ftpp, each of 4 groups keeps 2 of its n units, and
# is lost with n - 1. A unit fails in 1 or 2 ways of its own, or by a trigger that all groups share.
STANDARD_TREES = [
    ("cps", "cut_sequence", 4**8, 0.5),
    ("ftpp_standard", "tie_set", 6**4, 30),
    ("ftpp_large", "tie_set", 10**4, 10),
    ("ftpp_complex", "tie_set", 6**4, 10),
    ("ftpp_complex", "cut_sequence", 4 * (4 * (3**3 - 1) + 1), 10),
]


def event(name: str) -> str:
    return f"event {name} rate 1e-4;\n"


def pumps(name: str) -> str:
    """Two pumps that share a cold spare and must be lost in order, as in examples/hcas.dfm."""
    return (
        event(f"{name}_a")
        + event(f"{name}_b")
        + f"event {name}_spare rate 1e-4 dormancy 0;\n"
        + f"gate {name}_left = spare({name}_a, {name}_spare);\n"
        + f"gate {name}_right = spare({name}_b, {name}_spare);\n"
        + f"gate {name} = pand({name}_left, {name}_right);\n"
    )


def system(inputs: list[str]) -> str:
    return f"gate system = or({', '.join(inputs)});\n{QUERY}"


def ring(size: int, dynamic: bool) -> tuple[str, int]:
    """Units in a ring, which fails with any two neighbours; and its number of tie sets."""
    unit, ways = (pumps, PUMP_TIE_SETS) if dynamic else (event, 1)
    text = "".join(
        unit(f"u{i}") + f"gate pair{i} = and(u{i}, u{(i + 1) % size});\n"
        for i in range(size)
    )
    # Between two units that a minimal set leaves out stand one or two that it holds.
    counts = [3, 0, 2 * ways]
    while len(counts) <= size:
        counts.append(ways * counts[-2] + ways**2 * counts[-3])
    return text + system([f"pair{i}" for i in range(size)]), counts[size]


def guarded(size: int) -> tuple[str, int]:
    """Harm comes if any guard is lost before a demand. Each guard works or outlasts it."""
    guards = [f"guard{i}" for i in range(size)]
    text = "".join(map(event, [*guards, "demand"]))
    text += f"gate unguarded = or({', '.join(guards)});\ngate system = pand(unguarded, demand);\n"
    return text + QUERY, 2**size + 1


def cardiac(size: int) -> tuple[str, int]:
    """Copies of examples/hcas.dfm in series, with one trigger for all."""
    text = event("CS") + event("SS") + "gate trigger = or(CS, SS);\n"
    for i in range(size):
        text += pumps(f"pumps{i}") + event(f"P{i}") + event(f"M{i}") + event(f"MC{i}")
        text += f"event B{i} rate 1e-4 dormancy 0.5;\nfdep trigger -> P{i}, B{i};\n"
        text += (
            f"gate cpu{i} = spare(P{i}, B{i});\ngate motors{i} = and(M{i}, MC{i});\n"
        )
    parts = [f"{part}{i}" for i in range(size) for part in ("cpu", "motors", "pumps")]
    return text + system(parts), CARDIAC_TIE_SETS**size


def standard(bench: Bench) -> Table:
    """It has no rows without the folder of peer files."""
    table = Table(
        "Sets of standard trees",
        "Galileo files at time 1, with the best 20 sets listed: cut sequences by probability, "
        "tie sets by length. Each count is checked against a formula.",
    )
    for name, kind, count, seconds in STANDARD_TREES:
        file = bench.peers / "galileo" / f"{name}.dft"
        job = f"{name}: {count:,} {kind.replace('_', ' ')}s counted and ranked"
        if file.is_file() and bench.starts(job):
            analysis = bench.programs.analyze(
                file, "--find", f"{kind}s", "--time", "1", "--limit", "20", cap=60
            )
            expected = {f"{kind}_count": count}
            table.rows.append(judge(job, analysis, counts=expected))
            table.targets += limit_target(job, table.rows[-1:], seconds)
    return table


def generated(bench: Bench) -> Table:
    table = Table(
        "Tie sets",
        "The trees are generated, and each count is checked against a formula for that shape.",
    )
    jobs = [
        ("static ring of 25 events", ring(25, dynamic=False), "all", 1),
        ("priority gate over 11 events", guarded(10), "all", 1),
        ("static ring of 89 events", ring(89, dynamic=False), "20", 10),
        ("ring of 29 pump units, 87 events", ring(29, dynamic=True), "20", 10),
        ("12 cardiac assist systems on one trigger, 86 events", cardiac(12), "20", 10),
    ]
    for name, (text, count), limit, seconds in jobs:
        job = f"{name}: {count:,} tie sets {'listed' if limit == 'all' else 'counted'}"
        if bench.starts(job):
            analysis = bench.programs.analyze(
                bench.write("tree.dfm", text), "--limit", limit, cap=30
            )
            table.rows.append(judge(job, analysis, counts={"tie_set_count": count}))
            table.targets += limit_target(job, table.rows[-1:], seconds)
    return table


def run(bench: Bench) -> list[Table]:
    return [generated(bench), standard(bench)]
