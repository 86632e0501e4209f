"""How soon the language server answers an edit."""

import json
import statistics
import subprocess
import time
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import IO, Any

import generate
import measure
from bench import Bench
from measure import Run
from results import Row, Table, Verdict, figure, limit_target

JOB = "diagnostics after an edit of the 400-node model"
EDITS = 40
CAP = 60
MISTAKE = "\nlag mistake = no_such_node by 1;\n"
ERROR_SEVERITY = 1


class Client:
    def __init__(self, requests: IO[bytes], replies: IO[bytes]) -> None:
        self._requests = requests
        self._replies = replies

    def send(self, method: str, params: object, **fields: int) -> None:
        body = json.dumps(
            {"jsonrpc": "2.0", "method": method, "params": params, **fields}
        ).encode()
        self._requests.write(b"Content-Length: %d\r\n\r\n%s" % (len(body), body))
        self._requests.flush()

    def messages(self) -> Iterator[dict[str, Any]]:
        length = 0
        while line := self._replies.readline():
            if line.lower().startswith(b"content-length:"):
                length = int(line.partition(b":")[2])
            elif not line.strip():
                yield json.loads(self._replies.read(length))
        raise BrokenPipeError

    def reports_an_error(self, version: int) -> bool:
        """Wait for the diagnostics of this version of the document."""
        published = (
            message["params"]
            for message in self.messages()
            if message.get("method") == "textDocument/publishDiagnostics"
        )
        params = next(
            each for each in published if each.get("version", version) == version
        )
        return any(
            each.get("severity") == ERROR_SEVERITY for each in params["diagnostics"]
        )


def edit(client: Client, uri: str, text: str) -> tuple[list[float], bool]:
    """Make and mend a mistake in turn: the delays, and whether every answer was right."""
    client.send(
        "initialize", {"processId": None, "rootUri": None, "capabilities": {}}, id=1
    )
    next(message for message in client.messages() if message.get("id") == 1)
    client.send("initialized", {})
    document = {"uri": uri, "languageId": "dfm", "version": 0, "text": text}
    client.send("textDocument/didOpen", {"textDocument": document})
    right = not client.reports_an_error(0)
    delays = []
    for version in range(1, EDITS + 1):
        broken = version % 2 == 1
        change = {
            "textDocument": {"uri": uri, "version": version},
            "contentChanges": [{"text": text + MISTAKE * broken}],
        }
        start = time.perf_counter()
        client.send("textDocument/didChange", change)
        right &= client.reports_an_error(version) == broken
        delays.append(time.perf_counter() - start)
    return delays, right


def time_edits(bench: Bench, dfmc: Path) -> Row:
    text = generate.voting_logic()
    uri = bench.write("edited.dfm", text).as_uri()
    pipe = subprocess.PIPE
    server = subprocess.Popen(
        [dfmc, "lsp"], stdin=pipe, stdout=pipe, start_new_session=True
    )
    assert server.stdin and server.stdout
    with measure.capped(server, CAP):
        try:
            delays, right = edit(Client(server.stdin, server.stdout), uri, text)
        except BrokenPipeError:
            return Row(
                JOB, Run(CAP, None, None), Verdict.WRONG, "the server ended or hung"
            )
        median = Run(statistics.median(delays), measure.peak_megabytes(server), 0)
    verdict = Verdict.RIGHT if right else Verdict.WRONG
    return Row(JOB, median, verdict, f"the slowest took {figure(max(delays))} s")


def run(bench: Bench) -> list[Table]:
    about = (
        "The time runs from sending `didChange`, with the whole text, to reading its "
        f"`publishDiagnostics` from `dfmc lsp`. It is the median of {EDITS} edits, which make and "
        "mend a mistake in turn."
    )
    rows = [time_edits(bench, bench.programs.dfmc)] if bench.starts(JOB) else []
    if rows and bench.programs.baseline:
        old = time_edits(bench, bench.programs.baseline).run
        rows[0] = replace(rows[0], run=replace(rows[0].run, baseline=old))
    return [Table("Editor", about, rows=rows, targets=limit_target(JOB, rows, 0.05))]
