"""The event trees of a pressurised water reactor, beside SCRAM."""

import re
from collections import defaultdict
from dataclasses import replace
from pathlib import Path

import measure
import programs
from bench import Bench
from programs import Analysis
from results import Row, Table, Verdict, is_close, judge, limit_target, ratio_target

from suites.laws import SAMPLES, growth_target, sampled

CAP = 30
SAMPLING_CAP = 60
INITIATOR = ("--query", "IE")
# A middling tree, and the one that takes SCRAM longest.
SAMPLED = ("MLOCA-1", "TRANS-1")
TRANS_CUTOFF = "1.5e-20"

Sequences = dict[str, float]


def run(bench: Bench) -> list[Table]:
    trees: dict[Path, Sequences] = defaultdict(dict)
    for reference in bench.references("pwr"):
        file = bench.scratch / reference["file"]
        if file not in trees:
            text = (bench.peers / "pwr" / file.name).read_text(encoding="utf-8")
            bench.write(file.name, with_idle_top(text))
        trees[file][reference["sequence"]] = float(reference["probability"])
    return [sequences(bench, trees), cut_sets(bench, trees), uncertainty(bench, trees)]


def with_idle_top(text: str) -> str:
    """SCRAM also solves each gate that no other reads, and dfmc is asked only for the sequences.

    So that both do the same work, one gate that is plainly false reads all such gates.
    """
    start = text.index("<define-fault-tree")
    defined = re.findall(r'<define-gate name="([^"]+)"', text)
    read = set(re.findall(r'<gate name="([^"]+)"', text[start:]))
    tops = "".join(f'<gate name="{name}"/>' for name in defined if name not in read)
    idle = (
        f'<define-gate name="IDLE"><and><house-event name="NEVER"/>{tops}</and></define-gate>'
        '<define-house-event name="NEVER"><constant value="false"/></define-house-event>'
    )
    return (
        text.replace("</define-fault-tree>", f"{idle}</define-fault-tree>")
        if tops
        else text
    )


def judge_sequences(job: str, analysis: Analysis, expected: Sequences) -> Row:
    row = judge(job, analysis)
    if not row.answered:
        return row
    found = {
        each["name"]: each["probability"]["exact"]
        for each in analysis.query["sequences"]
    }
    wrong = [
        name
        for name, probability in expected.items()
        if not is_close(found.get(name, -1), probability, 1e-9)
    ]
    verdict = Verdict.WRONG if wrong else Verdict.RIGHT
    return replace(row, verdict=verdict, remark=", ".join(wrong))


def sequences(bench: Bench, trees: dict[Path, Sequences]) -> Table:
    table = Table(
        "PWR: the probability of every sequence",
        "SCRAM's time is the whole process of `scram --bdd --probability true -l 1`, on one core. "
        "Both programs solve the sequences alone, and not the fault trees' own top gates.",
        "SCRAM",
    )
    for file, expected in trees.items():
        if bench.starts(f"{file.stem} sequences"):
            analysis = bench.programs.analyze(file, *INITIATOR, cap=CAP)
            row = judge_sequences(file.stem, analysis, expected)
            table.rows.append(
                replace(row, peer=programs.scram_probability(file, CAP).run)
            )
    job = "PWR, sequences, against SCRAM (geometric mean)"
    table.targets = ratio_target(job, table.rows, 10)
    return table


def cut_sets(bench: Bench, trees: dict[Path, Sequences]) -> Table:
    table = Table(
        "PWR: cut sets",
        f"For each sequence, the sets of probability {TRANS_CUTOFF} or more are counted, and the "
        "100 most probable are listed. Only the sequences' probabilities have a reference.",
    )
    file = bench.scratch / "TRANS-1.xml"
    if bench.starts(job := f"{file.stem} cut sets"):
        options = (
            "--find",
            "sequences,cut_sets",
            "--cutoff",
            TRANS_CUTOFF,
            "--limit",
            "100",
        )
        analysis = bench.programs.analyze(file, *INITIATOR, *options, cap=CAP)
        row = judge_sequences(job, analysis, trees[file])
        if row.answered:
            found = analysis.query["sequences"]
            kept = sum(each["cut_set_truncation"]["kept"] for each in found)
            row = replace(row, remark=f"{kept:,} sets")
        table.rows.append(row)
    table.targets = limit_target(f"{job}, counted and ranked", table.rows, 1)
    return table


def log_normal(file: Path) -> str:
    def deviate(found: re.Match[str]) -> str:
        mean = float(found[1])
        if not 0 < mean < 1:
            return found[0]
        # SCRAM refuses a probability whose distribution reaches far above 1.
        arguments = (mean, min(3, mean**-0.4), 0.95)
        floats = "".join(f'<float value="{each!r}"/>' for each in arguments)
        return f"<lognormal-deviate>{floats}</lognormal-deviate>"

    return re.sub(
        r'<float value="([^"]+)"/>', deviate, file.read_text(encoding="utf-8")
    )


def judge_means(job: str, analysis: Analysis, expected: Sequences) -> Row:
    """The events are independent, so the mean of a sequence is its probability at their means."""
    row = judge(job, analysis)
    if not row.answered:
        return row
    found = {each["name"]: each["uncertainty"] for each in analysis.query["sequences"]}
    wrong = [
        name
        for name, mean in expected.items()
        if abs(found[name]["mean"] - mean)
        > 5 * found[name]["standard_error"] + 1e-9 * mean
    ]
    verdict = Verdict.WRONG if wrong else Verdict.RIGHT
    return replace(row, verdict=verdict, remark=", ".join(wrong))


def uncertainty(bench: Bench, trees: dict[Path, Sequences]) -> Table:
    table = Table(
        "PWR: uncertainty",
        "Every event that is neither certain nor impossible is log-normal, with an error factor "
        "of 3, or less where it is probable. SCRAM runs with `--uncertainty true` besides. The "
        "mean of each sequence must lie within five standard errors of its exact value.",
        "SCRAM",
    )
    for original in (file for file in trees if file.stem in SAMPLED):
        file, rows = bench.write(f"uncertain-{original.name}", log_normal(original)), []
        for samples in (SAMPLES, 10 * SAMPLES):
            if not bench.starts(job := f"{original.stem}, {samples:,} samples"):
                continue
            analysis = sampled(bench, file, samples, *INITIATOR, "--limit", "10")
            row = judge_means(job, analysis, trees[original])
            if samples == SAMPLES:
                scram = f"scram --bdd -l 1 --uncertainty true --num-trials {samples}"
                row = replace(
                    row, peer=measure.run([*scram.split(), str(file)], SAMPLING_CAP)
                )
                table.targets += limit_target(job, [row], 5)
                table.targets += ratio_target(f"{job}, against SCRAM", [row], 10)
            rows.append(row)
        table.rows += rows
        table.targets += growth_target(rows)
    return table
