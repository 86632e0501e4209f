"""What every suite is given."""

import csv
import re
import sys
from dataclasses import dataclass
from pathlib import Path

from programs import Programs


@dataclass(frozen=True)
class Bench:
    programs: Programs
    peers: Path
    scratch: Path
    jobs: re.Pattern[str]

    def starts(self, job: str) -> bool:
        """Whether the user asked for this job; if so, say that it is under way."""
        wanted = self.jobs.search(job) is not None
        if wanted:
            print(f"running {job}", file=sys.stderr, flush=True)
        return wanted

    def write(self, name: str, text: str) -> Path:
        path = self.scratch / name
        path.write_text(text, encoding="utf-8")
        return path

    def references(self, name: str) -> list[dict[str, str]]:
        with (self.peers / f"{name}.tsv").open(encoding="utf-8", newline="") as file:
            return list(
                csv.DictReader(file, delimiter="\t", quoting=csv.QUOTE_NONE, restval="")
            )
