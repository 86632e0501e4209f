"""Flowgraphs: the published models, long horizons, a large logic, and `dfmc check`."""

import json
from dataclasses import dataclass, replace
from pathlib import Path

from bench import Bench
from programs import ROOT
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
    peer_remark,
    ratio_target,
)

PUBLISHED = ("pump", "feedwater", "tank", "eccs1", "eccs2")
ECCS2_FROM = {
    -5: 0.0016579793082077065,
    -8: 0.0025105106246164632,
    -9: 0.004065747677649496,
    -12: 0.015411721009571906,
    -100: 0.3683492903726432,
}
TOP_100 = ("--find", "implicants", "--limit", "100")
TOP_100_UNCOUNTED = (*TOP_100, "--no-count")
STORM_CAPS = {-5: 60, -100: 120}
STORM_PRECISION = 1e-6
STATES = 5


@dataclass(frozen=True)
class Job:
    name: str
    file: Path
    arguments: tuple[str, ...]
    seconds: float
    megabytes: float | None = None
    probability: float | None = None
    count: int | None = None


def example(name: str) -> Path:
    return ROOT / "examples" / f"{name}.dfm"


def published(name: str) -> Job:
    report = json.loads(
        (ROOT / "tests" / "cases" / "expected" / f"{name}.json").read_text()
    )
    query = report["queries"][0]
    answers = query["probability"]["exact"], query["implicant_count"]
    return Job(
        f"{name}, all implicants and probability", example(name), (), 0.1, 50, *answers
    )


def implicants(
    start: int, count: int | None, seconds: float, megabytes: int | None = None
) -> Job:
    name = f"eccs2 from {start}, count, top 100 and probability"
    arguments = (
        "--start",
        str(start),
        "--find",
        "implicants,probability",
        "--limit",
        "100",
    )
    return Job(
        name, example("eccs2"), arguments, seconds, megabytes, ECCS2_FROM[start], count
    )


def probability(
    model: str, start: int, seconds: float, megabytes: int | None = None
) -> Job:
    arguments = ("--start", str(start), "--find", "probability")
    expected = ECCS2_FROM.get(start) if model == "eccs2" else None
    name = f"{model} from {start}, probability"
    return Job(name, example(model), arguments, seconds, megabytes, expected)


def perform(bench: Bench, job: Job) -> Row:
    # dfmc keeps part of a time limit back for bounds, so the cap must lie above the target.
    cap = max(2 * job.seconds, 30)
    counts = {} if job.count is None else {"implicant_count": job.count}
    analysis = bench.programs.analyze(job.file, *job.arguments, cap=cap)
    return judge(job.name, analysis, probability=job.probability, counts=counts)


def search_beside_diagram(bench: Bench, job: str) -> Row:
    """The largest trip logic that can be counted is the reference for the search."""
    small = ("--set", "variables=2")
    searched, counted = (
        bench.programs.analyze(example("trip"), *small, *arguments, cap=60)
        for arguments in (TOP_100_UNCOUNTED, TOP_100)
    )
    for analysis in (searched, counted):
        if not (row := judge(job, analysis)).answered:
            return row
    found, expected = (
        [implicant["probability"] for implicant in each.query.get("implicants", [])]
        for each in (searched, counted)
    )
    agree = len(found) == len(expected) and all(
        is_close(a, b, 1e-9) for a, b in zip(found, expected, strict=True)
    )
    verdict = Verdict.RIGHT if agree else Verdict.WRONG
    return Row(job, searched.run, verdict, "against the counted list")


def growth_target(job: str, small: float, large: float, most: float) -> Target:
    return Target(
        job,
        f"at most {most:g}×",
        f"{figure(large / small)}×",
        outcome(large / small / most),
    )


def analyses(bench: Bench) -> Table:
    table = Table(
        "Flowgraphs",
        "Counts are checked exactly, and probabilities to a relative 1e-9, where a reference exists.",
    )
    short, long = probability("eccs2", -100, 1), probability("eccs2", -1000, 10)
    jobs = [
        *map(published, PUBLISHED),
        implicants(-8, 16_643, 0.05),
        implicants(-9, 94_472, 0.5),
        implicants(-12, None, 60, 4096),
        short,
        long,
        probability("eccs4", -20, 60, 4096),
        Job(
            "400-node voting and trip logic, 5 steps, top 100",
            example("trip"),
            TOP_100_UNCOUNTED,
            10,
        ),
    ]
    for job in jobs:
        if bench.starts(job.name):
            table.rows.append(perform(bench, job))
            table.targets += limit_target(
                job.name, table.rows[-1:], job.seconds, job.megabytes
            )
    if bench.starts(small := "100-node voting and trip logic, 5 steps, top 100"):
        table.rows.append(search_beside_diagram(bench, small))
    runs = {row.job: row.run for row in table.rows if row.answered}
    if (first := runs.get(short.name)) and (second := runs.get(long.name)):
        memory = first.megabytes or 1, second.megabytes or 1
        table.targets += [
            growth_target(
                "eccs2, ten times the horizon: time", first.seconds, second.seconds, 12
            ),
            growth_target("eccs2, ten times the horizon: memory", *memory, 1.2),
        ]
    return table


def with_storm(bench: Bench, job: Job, options: tuple[str, ...], cap: float) -> Row:
    exported = bench.scratch / "exported.pm"
    export = bench.programs.run_dfmc(
        "export", job.file, *options, "--to", "prism", "-o", exported
    )
    if export.status != 0:
        return Row(job.name, export, Verdict.WRONG, export.last_words())
    row, storm = perform(bench, job), bench.programs.storm_prism(exported, cap)
    remark = peer_remark(storm, job.probability, STORM_PRECISION)
    # The model is dfmc's export, so another figure from Storm is dfmc's fault.
    verdict = Verdict.WRONG if remark and storm.value is not None else row.verdict
    return replace(row, verdict=verdict, peer=storm.run, peer_remark=remark)


def beside_storm(bench: Bench) -> Table:
    table = Table(
        "Flowgraphs beside Storm",
        "Storm checks dfmc's PRISM export through tools/storm_prism.py, with its sparse engine on "
        "one core. Its time covers parsing, building and solving, and leaves out the export and "
        "Python's start; its memory includes Python.",
        "Storm",
    )
    for start, cap in STORM_CAPS.items():
        job = probability("eccs2", start, 30)
        name = f"{job.name}, against Storm"
        if not bench.starts(name):
            continue
        row = with_storm(bench, job, ("--start", str(start)), cap)
        table.rows.append(row)
        table.targets += ratio_target(name, [row], 100)
    return table


def many_tables(nodes: int) -> str:
    """A faultless model with feedback throughout, and a full table of 25 rows for each node."""
    lines = [
        f"type Level = {{ {', '.join(f's{state}' for state in range(STATES))} }};",
        "random n0: Level = uniform;",
        f"query q {{ top: n{nodes}(0) = s0; start: -2; }}",
    ]
    for node in range(1, nodes + 1):
        lines.append(f"node n{node}: Level init s0;")
        lines.append(f"table n{node}(n{node - 1}, n{node * 7 % nodes + 1} lag 1) {{")
        lines += [
            f"    s{a}, s{b} -> s{(a + 2 * b + node) % STATES};"
            for a in range(STATES)
            for b in range(STATES)
        ]
        lines.append("}")
    return "\n".join(lines) + "\n"


def checks(bench: Bench) -> Table:
    table = Table(
        "Checking", "The generated models must pass `dfmc check --deny-warnings`."
    )
    rows: dict[int, Row] = {}
    for nodes in (400, 4000):
        job = f"check, {nodes:,} nodes and {nodes * STATES**2:,} rows"
        if bench.starts(job):
            file = bench.write("tables.dfm", many_tables(nodes))
            check = bench.programs.run_dfmc("check", "--deny-warnings", file)
            right = Row(job, check, Verdict.RIGHT)
            wrong = Row(job, check, Verdict.WRONG, check.last_words())
            rows[nodes] = right if check.status == 0 else wrong
    table.rows = list(rows.values())
    if large := rows.get(4000):
        table.targets += limit_target(large.job, [large], 0.3)
        if small := rows.get(400):
            seconds = small.run.seconds, large.run.seconds
            table.targets.append(
                growth_target("check, ten times the model", *seconds, 12)
            )
    return table


def run(bench: Bench) -> list[Table]:
    return [analyses(bench), beside_storm(bench), checks(bench)]
