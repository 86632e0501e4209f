"""Uncertain parameters, and the mean unavailability of tested components."""

import math
from dataclasses import replace
from pathlib import Path

from bench import Bench
from programs import ROOT, Analysis
from results import (
    Row,
    Table,
    Target,
    Verdict,
    figure,
    is_close,
    judge,
    limit_target,
    outcome,
)

SAMPLES = 10_000
YEAR, YEARS = 8760, 10
# Hours between the instants at which a test may fall.
SHIFT = 73
EVENTS = 1000


def sampled(bench: Bench, file: Path, samples: int, *arguments: str) -> Analysis:
    options = ("--find", "uncertainty", "--samples", str(samples))
    return bench.programs.analyze(file, *options, *arguments, cap=120)


def growth_target(rows: list[Row]) -> list[Target]:
    """Of one row, and another with ten times its samples."""
    if len(rows) != 2 or not all(row.answered for row in rows):
        return []
    times = rows[1].run.seconds / rows[0].run.seconds
    job = f"{rows[0].job}: ten times the samples"
    return [Target(job, "at most 11×", f"{figure(times)}×", outcome(times / 11))]


def tested(event: int) -> tuple[float, int, int]:
    """Its rate, the hours between its tests, and the hour of the first."""
    interval = YEAR // (1, 2, 4, 12)[event // 2 % 4]
    return 1e-7 * (1 + event % 7), interval, SHIFT * (1 + event % (interval // SHIFT))


def tested_pairs() -> str:
    lines = [
        "event e{} rate {!r} tested {} first {};".format(event, *tested(event))
        for event in range(EVENTS)
    ]
    pairs = ", ".join(f"and(e{first}, e{first + 1})" for first in range(0, EVENTS, 2))
    query = f"query q {{ top: lost; time: {YEAR * YEARS}; find: average; }}"
    return "\n".join([*lines, f"gate lost = or({pairs});", query])


def average_of_tested_pairs() -> float:
    """By Gauss's rule of three points between the tests. The years after the first are alike."""
    laws = [tested(event) for event in range(EVENTS)]

    def unavailability(time: float) -> float:
        failed = [
            -math.expm1(-rate * (time if time < first else (time - first) % interval))
            for rate, interval, first in laws
        ]
        pairs = zip(failed[::2], failed[1::2])
        return 1 - math.prod(1 - one * other for one, other in pairs)

    def of_year(year: int) -> float:
        rule = [(-(0.6**0.5), 5 / 18), (0, 8 / 18), (0.6**0.5, 5 / 18)]
        return sum(
            weight * SHIFT / YEAR * unavailability(start + SHIFT * (1 + point) / 2)
            for start in range(year * YEAR, (year + 1) * YEAR, SHIFT)
            for point, weight in rule
        )

    return (of_year(0) + (YEARS - 1) * of_year(1)) / YEARS


def run(bench: Bench) -> list[Table]:
    table = Table(
        "Failure laws and uncertainty",
        "In eccs2, the probability that all components share is log-normal with an error factor "
        "of 3. The tested events form pairs, of which any fails the top; they have four "
        "intervals, and staggered first tests.",
    )
    eccs2 = (ROOT / "examples" / "eccs2.dfm").read_text(encoding="utf-8")
    uncertain = eccs2.replace("param q = 0.005;", "param q ~ lognormal(0.005, 3);")
    assert uncertain != eccs2
    for samples in (SAMPLES, 10 * SAMPLES):
        if bench.starts(job := f"eccs2, {samples:,} samples"):
            analysis = sampled(bench, bench.write("eccs2.dfm", uncertain), samples)
            table.rows.append(judge(job, analysis, probability=0.0016579793082077065))
            if samples == SAMPLES:
                table.targets += limit_target(job, table.rows, 1)
    table.targets += growth_target(table.rows)
    if bench.starts(job := f"PFDavg of {EVENTS:,} tested events over {YEARS} years"):
        file = bench.write("tested.dfm", tested_pairs())
        analysis = bench.programs.analyze(file, cap=60)
        row, expected = judge(job, analysis), average_of_tested_pairs()
        if row.answered:
            average = analysis.query["average"]
            row = replace(row, verdict=Verdict.RIGHT, remark="")
            if not is_close(average, expected, 1e-8):
                row = replace(
                    row, verdict=Verdict.WRONG, remark=f"{average}, not {expected}"
                )
        table.rows.append(row)
        table.targets += limit_target(job, [row], 1)
    return [table]
