"""Static trees of the Aralia set, beside SCRAM."""

from dataclasses import replace

import programs
from bench import Bench
from results import (
    Row,
    Table,
    Target,
    judge,
    limit_target,
    outcome,
    peer_remark,
    ratio_target,
)

CAP = 30
UNSOLVED_CAP = 60
SCRAM_DIGITS = 1e-5
# Below this, most of SCRAM's time is its start.
HARD_SECONDS = 0.1


def run(bench: Bench) -> list[Table]:
    return [probabilities(bench), cut_sets(bench)]


def run_hard(bench: Bench) -> list[Table]:
    return [probabilities(bench, only_hard=True)]


def listed_as_hard(bench: Bench) -> list[str]:
    """The solved trees that took SCRAM long when the reference table was made."""
    return [
        reference["file"].removesuffix(".xml")
        for reference in bench.references("aralia")
        if reference["probability"]
        and float(reference["scram_probability_cpu_s"].split()[-1]) >= HARD_SECONDS
    ]


def hard_targets(rows: list[Row], listed: list[str]) -> list[Target]:
    """The order search was tuned on every second listed tree; a few later constants saw them all."""
    hard = [row for row in rows if row.peer and row.peer.seconds >= HARD_SECONDS]
    groups = {
        "all": hard,
        "the half most tuned on": [row for row in hard if row.job in listed[::2]],
        "the other half": [row for row in hard if row.job not in listed[::2]],
    }
    job = f"Aralia, probability, where SCRAM takes {HARD_SECONDS} s or more"
    return [
        target
        for name, group in groups.items()
        for target in ratio_target(f"{job}: {name}", group, 5)
    ]


def probabilities(bench: Bench, only_hard: bool = False) -> Table:
    listed = listed_as_hard(bench)
    table = Table(
        "Aralia: probability",
        "SCRAM's time is the whole process of `scram --bdd --probability true -l 1`, on one core.",
        "SCRAM",
    )
    for reference in bench.references("aralia"):
        file = bench.peers / "aralia" / reference["file"]
        if only_hard and file.stem not in listed:
            continue
        if not bench.starts(f"{file.stem} probability"):
            continue
        expected = float(reference["probability"]) if reference["probability"] else None
        # Bounds come when the time is up, so leave a moment to print them.
        cap = UNSOLVED_CAP - 2 if expected is None else CAP
        analysis = bench.programs.analyze(
            file, "--find", "probability", cap=cap, memory="8G"
        )
        row = judge(file.stem, analysis, probability=expected)
        if expected is None:
            table.targets.append(bounds_target(file.stem, analysis))
        if expected is not None or row.answered:
            scram = programs.scram_probability(file, CAP)
            row = replace(
                row,
                peer=scram.run,
                peer_remark=peer_remark(scram, expected, SCRAM_DIGITS),
            )
        table.rows.append(row)
    hardest = [row for row in table.rows if row.job == "das9701"]
    table.targets[:0] = [
        *ratio_target(
            "Aralia, probability, against SCRAM (geometric mean)",
            [] if only_hard else table.rows,
            3,
        ),
        *hard_targets(table.rows, listed),
        *limit_target("das9701, probability", hardest, 10),
    ]
    return table


def bounds_target(name: str, analysis: programs.Analysis) -> Target:
    job, goal = (
        f"{name}, probability",
        f"exact, or bounds within 1%, in {UNSOLVED_CAP} s",
    )
    low, high = analysis.span() or (0, 1)
    if low <= 0:
        return Target(job, goal, f"at most {high:.6g}", "**missed**: no lower bound")
    gap, seconds = high / low - 1, analysis.run.seconds
    measured = f"{low:.9g}" if gap == 0 else f"{low:.6g} to {high:.6g}, {gap:.3%} apart"
    excess = max(gap / 0.01, seconds / UNSOLVED_CAP)
    return Target(job, goal, f"{measured}, {seconds:.1f} s", outcome(excess))


def cut_sets(bench: Bench) -> Table:
    table = Table(
        "Aralia: minimal cut sets counted",
        "dfmc counts the sets and lists none. SCRAM counts by listing, so its time runs from its "
        "start to the moment when `scram --bdd -l 2000` logs that its diagram of the sets is "
        "built; it has no count yet. Trees with no known count are left out.",
        "SCRAM",
    )
    for reference in bench.references("aralia"):
        file = bench.peers / "aralia" / reference["file"]
        if not reference["cut_sets"] or not bench.starts(f"{file.stem} cut sets"):
            continue
        analysis = bench.programs.analyze(
            file, "--find", "cut_sets", "--limit", "0", cap=CAP
        )
        row = judge(
            file.stem, analysis, counts={"cut_set_count": int(reference["cut_sets"])}
        )
        scram = programs.scram_cut_sets(file, CAP)
        table.rows.append(
            replace(row, peer=scram.run, peer_remark=peer_remark(scram, None, 0))
        )
    table.targets = [
        *ratio_target(
            "Aralia, cut sets, against SCRAM (geometric mean)", table.rows, 5
        ),
        *limit_target("Aralia, cut sets, each tree", table.rows, CAP, 2048),
    ]
    return table
