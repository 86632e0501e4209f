#!/usr/bin/env python3
"""Measure dfmc, beside Storm and SCRAM, and print the results as Markdown.

Every answer is checked, and a wrong one gives exit status 1. A missed target does not.
It needs Linux and GNU time; tools/install-checkers.sh installs Storm, and Debian has scram.
"""

import argparse
import math
import os
import platform
import re
import resource
import shutil
import subprocess
import sys
import tempfile
from collections.abc import Callable
from pathlib import Path

import markdown
import measure
from bench import Bench
from programs import ROOT, Programs
from results import Table, Verdict, baseline_targets
from suites import (
    aralia,
    editor,
    equations,
    flowgraphs,
    galileo,
    laws,
    pwr,
    tie_sets,
    wide,
)

SUITES: dict[str, Callable[[Bench], list[Table]]] = {
    "flowgraphs": flowgraphs.run,
    "wide": wide.run,
    "equations": equations.run,
    "laws": laws.run,
    "editor": editor.run,
    "tie-sets": tie_sets.run,
    "galileo": galileo.run,
    "aralia": aralia.run,
    "aralia-hard": aralia.run_hard,
    "pwr": pwr.run,
}
PARTS_OF_OTHERS = {"aralia-hard"}
PEER_TABLES = {
    "galileo": "galileo.tsv",
    "aralia": "aralia.tsv",
    "aralia-hard": "aralia.tsv",
    "pwr": "pwr.tsv",
}
NEED_SCRAM = {"aralia", "aralia-hard", "pwr"}
NEED_STORM = {"flowgraphs", "wide", "galileo"}
ADDRESS_SPACE_GB = 16


def output_of(*command: str) -> str:
    """Empty where the command fails or is missing."""
    if shutil.which(command[0]) is None:
        return ""
    done = subprocess.run(command, capture_output=True, text=True, check=False)
    return done.stdout.strip() if done.returncode == 0 else ""


def build() -> Path:
    command = ["cargo", "build", "--release", "--locked"]
    if subprocess.run(command, cwd=ROOT, check=False).returncode != 0:
        sys.exit("error: dfmc does not build")
    return ROOT / os.environ.get("CARGO_TARGET_DIR", "target") / "release" / "dfmc"


def storm_python() -> str:
    installed = Path(
        os.environ.get("DFMC_TOOLS", ROOT / ".tools"), "venv", "bin", "python"
    )
    return str(installed) if installed.exists() else sys.executable


def versions(programs: Programs, suites: list[str]) -> list[str]:
    """Of the programs that these suites run. Ends the script where one is missing."""
    dfmc = output_of(str(programs.dfmc), "--version")
    found = [dfmc or sys.exit(f"error: {programs.dfmc} does not run")]
    if NEED_STORM.intersection(suites):
        ask = "import stormpy; print('stormpy', stormpy.__version__)"
        storm = output_of(programs.storm_python, "-c", ask)
        found.append(
            storm or sys.exit("error: no stormpy; run tools/install-checkers.sh")
        )
    if "wide" in suites:
        ask = "import numpy; print('numpy', numpy.__version__)"
        numpy = output_of(programs.storm_python, "-c", ask)
        found.append(
            numpy or sys.exit("error: no numpy; run tools/install-checkers.sh")
        )
    if NEED_SCRAM.intersection(suites):
        scram = output_of("scram", "--version").partition(" (")[0]
        found.append(
            scram or sys.exit("error: no scram; install Debian's package of that name")
        )
    return found


def introduction(programs: list[str]) -> str:
    processor = re.search(r"model name\s*: (.*)", Path("/proc/cpuinfo").read_text())
    gigabytes = os.sysconf("SC_PHYS_PAGES") * os.sysconf("SC_PAGE_SIZE") / 2**30
    return (
        f"Machine: {processor[1] if processor else platform.machine()}, "
        f"{len(os.sched_getaffinity(0))} cores, {gigabytes:.0f} GB, "
        f"{platform.system()} {platform.release()}; "
        f"load average {os.getloadavg()[0]:.1f} at the start. Programs: {', '.join(programs)}.\n\n"
        "Times are wall-clock seconds, and dfmc's cover the whole process, on every core. "
        f"A short run is made up to {measure.MOST_RUNS} times, and the median is given. "
        "Memory is the peak resident size; each process may map "
        f"{ADDRESS_SPACE_GB} GB. A ratio is the peer's time over dfmc's, and ≥ marks a lower "
        "bound, where the peer reached its time cap."
    )


def parse_arguments() -> argparse.Namespace:
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument(
        "peers",
        nargs="?",
        type=Path,
        metavar="PEERS_FOLDER",
        help="holds galileo.tsv, aralia.tsv, pwr.tsv and their folders; without it those suites do not run",
    )
    parser.add_argument(
        "--only", action="append", choices=SUITES, help="run this suite; repeatable"
    )
    parser.add_argument(
        "--jobs",
        type=re.compile,
        default="",
        metavar="REGEX",
        help="run matching rows only",
    )
    parser.add_argument(
        "--dfmc", type=Path, metavar="PATH", help="measure this binary; no build"
    )
    parser.add_argument(
        "--baseline",
        type=Path,
        metavar="BINARY",
        help="time each row with this older dfmc too",
    )
    parser.add_argument(
        "--storm-cap",
        type=float,
        default=math.inf,
        metavar="SECONDS",
        help="give Storm at most this long for a row",
    )
    options = parser.parse_args()
    if options.baseline and not output_of(str(options.baseline.resolve()), "--version"):
        parser.error(f"{options.baseline} does not run")
    options.suites = options.only or [
        name
        for name in SUITES
        if name not in PARTS_OF_OTHERS and (options.peers or name not in PEER_TABLES)
    ]
    for name in options.suites:
        table = PEER_TABLES.get(name)
        if table and not (options.peers and (options.peers / table).is_file()):
            parser.error(f"the suite {name} needs a PEERS_FOLDER that holds {table}")
    if not Path(measure.GNU_TIME).exists():
        parser.error(f"{measure.GNU_TIME} is missing; install Debian's package `time`")
    return options


def main() -> int:
    options = parse_arguments()
    programs = Programs(
        (options.dfmc or build()).resolve(),
        storm_python(),
        options.baseline and options.baseline.resolve(),
        options.storm_cap,
    )
    print(introduction(versions(programs, options.suites)), flush=True)
    if options.jobs.pattern:
        print(
            f"\nOnly the rows that match `{options.jobs.pattern}` ran and count for a target."
        )
    for program in filter(None, (programs.dfmc, programs.baseline)):
        measure.reload(program)
    # Every program that this script starts inherits the cap.
    _, hard = resource.getrlimit(resource.RLIMIT_AS)
    cap = ADDRESS_SPACE_GB << 30
    resource.setrlimit(resource.RLIMIT_AS, (cap if hard < 0 else min(cap, hard), hard))

    tables = []
    with tempfile.TemporaryDirectory() as scratch:
        bench = Bench(programs, options.peers or Path(), Path(scratch), options.jobs)
        for name in options.suites:
            for table in SUITES[name](bench):
                if table.rows:
                    tables.append(table)
                    print(f"\n{markdown.table(table)}", flush=True)
    if not tables:
        sys.exit("error: no row matches --jobs")
    targets = [target for table in tables for target in table.targets]
    print(f"\n{markdown.targets(targets + baseline_targets(tables))}")
    wrong = [
        row.job
        for table in tables
        for row in table.rows
        if row.verdict is Verdict.WRONG
    ]
    if wrong:
        print(f"error: wrong answers: {'; '.join(wrong)}", file=sys.stderr)
    return 1 if wrong else 0


if __name__ == "__main__":
    sys.exit(main())
