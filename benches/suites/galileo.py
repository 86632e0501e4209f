"""Dynamic trees in Galileo files, beside Storm."""

import json
import math
import re
from dataclasses import replace
from pathlib import Path

import measure
from bench import Bench
from programs import Analysis
from results import (
    Row,
    Table,
    Target,
    Verdict,
    judge,
    limit_target,
    mean_ratio,
    never_slower_target,
    peer_remark,
    ratio_target,
)

CAP = 30
RELATIVE = 1e-5
SLOW_FOR_STORM = 0.2
BEYOND_STORM = ("hecs_3_2_2_up", "vgs_7", "vgs_8", "ftpp_large")
SIMULATED_RUNS = 200_000
STANDARD_ERRORS = 4


def run(bench: Bench) -> list[Table]:
    table = Table(
        "Galileo: unreliability",
        "Storm runs through tools/storm_dft.py with the flags of the reference table, on one core. "
        "Its time covers parsing, building and solving, and leaves out Python's start; its memory "
        "includes Python. stormpy lacks the BDD mode that Storm's command line has for static "
        "parts, so the ratios are against Storm without it.",
        "Storm",
    )
    for reference in bench.references("galileo"):
        file = bench.peers / "galileo" / reference["file"]
        if bench.starts(file.stem):
            table.rows.append(compare(bench, file, reference))
    slow = [
        row
        for row in table.rows
        if row.peer and row.peer.status == 0 and row.peer.seconds >= SLOW_FOR_STORM
    ]
    those = (
        f"Galileo files that Storm (no BDD mode) finishes in {SLOW_FOR_STORM} s or more"
    )
    table.targets = [
        *ratio_target(f"{those}: geometric mean", slow, 10),
        *(
            Target("All Galileo files: geometric mean", "none", words, "")
            for _, words in filter(None, [mean_ratio(table.rows)])
        ),
        *never_slower_target(f"{those}: lowest ratio", slow),
        *never_slower_target(
            "All Galileo files that Storm finishes: lowest ratio", table.rows
        ),
    ]
    for row in table.rows:
        if row.job in BEYOND_STORM:
            table.targets += limit_target(row.job, [row], CAP)
    return [table]


def compare(bench: Bench, file: Path, reference: dict[str, str]) -> Row:
    time = reference["time"]
    expected = float(reference["unreliability"]) if reference["unreliability"] else None
    analysis = bench.programs.analyze(
        file, "--time", time, "--find", "probability", cap=CAP
    )
    row = judge(file.stem, analysis, probability=expected, relative=RELATIVE)
    storm = bench.programs.storm_galileo(
        file, time, reference["storm_flags"].split(), CAP
    )
    if (
        expected is None
        and analysis.run.status == 1
        and storm.run.status not in (0, None)
    ):
        row = replace(row, verdict=Verdict.REFUSED)
    elif row.verdict is Verdict.UNCHECKED:
        row = confirm(
            row, analysis, quoted(reference["note"]) or simulated(bench, file, time)
        )
    return replace(
        row, peer=storm.run, peer_remark=peer_remark(storm, expected, RELATIVE)
    )


def confirm(
    row: Row, analysis: Analysis, evidence: tuple[float, float, str] | None
) -> Row:
    """Check an answer against an interval that is known to hold the truth, or one end of a race."""
    if evidence is None:
        return row
    (low, high, source), (least, most) = (
        evidence,
        analysis.span() or (math.nan, math.nan),
    )
    verdict = Verdict.RIGHT if least <= high and low <= most else Verdict.WRONG
    return replace(row, verdict=verdict, remark=f"{row.remark}, against {source}")


def quoted(note: str) -> tuple[float, float, str] | None:
    """Bounds or a rounded figure in the note of a reference table."""
    if bounds := re.search(r"\[([\d.e-]+), ([\d.e-]+)\]", note):
        low, high = float(bounds[1]), float(bounds[2])
        return low, high, f"Storm's bounds {low:.5g} to {high:.5g}"
    if recorded := re.search(r"records (0\.(\d+))", note):
        value, last_digit = float(recorded[1]), 10.0 ** -len(recorded[2])
        return value - last_digit, value + last_digit, f"DFTCalc's {recorded[1]}"
    return None


def simulated(bench: Bench, file: Path, time: str) -> tuple[float, float, str] | None:
    options = [
        "--time",
        time,
        "--runs",
        str(SIMULATED_RUNS),
        "--seed",
        "1",
        "--format",
        "json",
    ]
    command = [str(bench.programs.dfmc), "simulate", str(file), *options]
    simulation = measure.run_once(command, CAP, with_memory=False)
    if simulation.status != 0:
        return None
    estimate = json.loads(simulation.stdout)["queries"][0]["simulation"]["estimate"]
    margin = STANDARD_ERRORS * math.sqrt(estimate * (1 - estimate) / SIMULATED_RUNS)
    return (
        estimate - margin,
        estimate + margin,
        f"a simulation's {estimate:.4g} ± {margin:.2g}",
    )
