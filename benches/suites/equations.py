"""Equations and loops: how fast they check, and what they cost beside tables."""

from pathlib import Path

import generate
from bench import Bench
from programs import ROOT
from results import Row, Table, Target, Verdict, figure, judge, limit_target, outcome

TRIP = ROOT / "examples" / "trip.dfm"
HOLDUP = ROOT / "examples" / "holdup.dfm"
COUNT = """for i in 1..200 { random r[i]: bool = chance(0.01); }
query q { top: count(for i in 1..200: r[i](0)) >= 2; start: 0; find: probability; }
"""
TWO_VARIABLES = 4.2696631206966743e-08


def ratio(job: str, over: Row | None, under: Row | None, most: float) -> list[Target]:
    if not (over and under and over.answered and under.answered):
        return []
    times = over.run.seconds / under.run.seconds
    return [
        Target(job, f"at most {most:g}×", f"{figure(times)}×", outcome(times / most))
    ]


def run(bench: Bench) -> list[Table]:
    table = Table(
        "Equations",
        "benches/generate.py writes the model of examples/trip.dfm as tables.",
    )

    def keep(row: Row, seconds: float | None) -> Row:
        table.rows.append(row)
        table.targets += limit_target(row.job, [row], seconds) if seconds else []
        return row

    def solve(
        job: str, file: Path, options: str, seconds: float | None, answer: float | None
    ) -> Row | None:
        if not bench.starts(job):
            return None
        analysis = bench.programs.analyze(file, *options.split(), cap=60)
        return keep(judge(job, analysis, probability=answer), seconds)

    def check(variables: int, seconds: float | None) -> Row | None:
        if not bench.starts(job := f"check, trip with {variables} variables"):
            return None
        done = bench.programs.run_dfmc("check", TRIP, "--set", f"variables={variables}")
        verdict = Verdict.RIGHT if done.status == 0 else Verdict.WRONG
        return keep(Row(job, done, verdict), seconds)

    binomial = 1 - 0.99**200 - 2 * 0.99**199
    solve(
        "a count of 200 random inputs",
        bench.write("count.dfm", COUNT),
        "",
        0.1,
        binomial,
    )
    options = "--query overflow --start -10000 --find probability"
    solve("holdup over 10,000 steps", HOLDUP, options, 1, None)
    small, large = check(11, 0.05), check(110, None)
    table.targets += ratio("check, ten times the trip model", large, small, 12)
    tables = bench.write("tables.dfm", generate.voting_logic(variables=2))
    for find in ("probability", "probability,implicants"):
        job, options = f"trip with 2 variables, {find}", f"--find {find} --limit 100"
        written, listed = (
            solve(f"{job}, as {form}", file, options + more, None, TWO_VARIABLES)
            for form, file, more in (
                ("equations", TRIP, " --set variables=2"),
                ("tables", tables, ""),
            )
        )
        table.targets += ratio(f"{job}: equations over tables", written, listed, 1.1)
    return [table]
