"""Wide flowgraphs: elimination, the dense pass, and what is left where neither fits."""

from dataclasses import replace

import generate
from bench import Bench
from results import (
    Table,
    Target,
    judge,
    limit_target,
    outcome,
    peer_remark,
    ratio_target,
)

from suites.flowgraphs import Job, example, perform, with_storm

ANSWERS = {
    ("trip", 11): 4.1139723623745345e-08,
    ("trip", 30): 7.379153494607452e-09,
    ("stations", 20): 0.00842833411168913,
    ("stations", 60): 0.14112619197887794,
    ("ring", 13): 0.9977004904168917,
    ("ring", 19): 0.9421313609606622,
    ("factories", 13): 1.6157877954352586e-09,
    ("factories", 16): 6.3213789189296245e-12,
    ("factories", 22): 8.59293613478023e-17,
}
TRIP = ANSWERS["trip", 11]
FACTORIES_OVER_100_STEPS = 5.3195385643872916e-11
STORM_CAP = 30
ESTIMATE_SECONDS = 30
ESTIMATE_PRECISION = 0.1


def sized(model: str, size: int, seconds: float, megabytes: int | None = None) -> Job:
    setting = f"{'variables' if model == 'trip' else 'n'}={size}"
    arguments = ("--set", setting, "--find", "probability")
    name, answer = f"{model}, {setting}", ANSWERS[model, size]
    return Job(name, example(model), arguments, seconds, megabytes, answer)


def estimate(bench: Bench, table: Table, job: str) -> None:
    options = ("--find", "probability", "--disable", "elimination")
    analysis = bench.programs.analyze(example("trip"), *options, cap=ESTIMATE_SECONDS)
    row, found = judge(job, analysis, probability=TRIP), analysis.query.get("estimate")
    goal = f"within {ESTIMATE_PRECISION:.0%} in {ESTIMATE_SECONDS} s"
    if found is None:
        table.targets.append(Target(job, goal, "none", "**missed**: no estimate"))
    else:
        reach = (found["upper"] - found["lower"]) / 2 / found["value"]
        error = found["value"] / TRIP - 1
        measured = f"±{reach:.1%}, and {error:+.1%} from the exact value"
        excess = max(reach, abs(error)) / ESTIMATE_PRECISION
        table.targets.append(Target(job, goal, measured, outcome(excess)))
    table.rows.append(row)


def plants(bench: Bench) -> Table:
    table = Table(
        "Wide flowgraphs",
        "Probabilities are checked to a relative 1e-9. "
        "benches/generate.py writes the model of examples/trip.dfm as tables.",
    )
    trip, flat = example("trip"), bench.write("flat.dfm", generate.voting_logic())
    top_20 = ("--no-count", "--limit", "20")
    for job in (
        sized("trip", 11, 2, 1024),
        Job("trip as tables", flat, ("--find", "probability"), 2, 1024, TRIP),
        sized("trip", 30, 6),
        sized("stations", 20, 0.5),
        sized("stations", 60, 0.5),
        Job("trip, probability and top 20", trip, top_20, 6, None, TRIP),
        Job(
            "eccs2 from -20, top 20",
            example("eccs2"),
            (*top_20, "--start", "-20", "--find", "implicants"),
            30,
        ),
    ):
        if bench.starts(job.name):
            table.rows.append(perform(bench, job))
            table.targets += limit_target(
                job.name, table.rows[-1:], job.seconds, job.megabytes
            )
    if bench.starts(name := "trip without elimination, estimate"):
        estimate(bench, table, name)
    return table


def beside_numpy(bench: Bench) -> Table:
    table = Table(
        "The dense pass beside numpy",
        "tools/numpy_dense.py is written for these two models. Its time leaves out Python's "
        "start, and dfmc's includes reading the model and choosing the method.",
        "numpy",
    )
    # Over 10 steps most of dfmc's time lies outside the pass, and over 100 little does.
    longer = Job(
        "factories, n=16, 100 steps",
        example("factories"),
        ("--start", "-100"),
        1,
        probability=FACTORIES_OVER_100_STEPS,
    )
    for job, size, steps in (
        (sized("ring", 19, 1, 50), 19, 100),
        (sized("factories", 16, 0.02), 16, 10),
        (longer, 16, 100),
        (sized("factories", 22, 2), 22, 10),
    ):
        if bench.starts(job.name):
            peer = bench.programs.numpy_dense(job.file.stem, size, steps, cap=60)
            remark = peer_remark(peer, job.probability, 1e-9)
            row = replace(perform(bench, job), peer=peer.run, peer_remark=remark)
            table.rows.append(row)
            if job is not longer:
                table.targets += limit_target(
                    job.name, [row], job.seconds, job.megabytes
                )
            table.targets += ratio_target(f"{job.name}, against numpy", [row], 3)
    return table


def beside_storm(bench: Bench) -> Table:
    table = Table(
        "The dense pass beside Storm",
        "Storm checks dfmc's PRISM export, as for the other flowgraphs.",
        "Storm",
    )
    for model, size in (("ring", 13), ("factories", 13)):
        job = sized(model, size, 1)
        if bench.starts(f"{job.name}, against Storm"):
            table.rows.append(with_storm(bench, job, job.arguments[:2], STORM_CAP))
    return table


def run(bench: Bench) -> list[Table]:
    return [plants(bench), beside_numpy(bench), beside_storm(bench)]
