"""How soon the language server answers an edit."""

import contextlib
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


def edits(client: Client, uri: str, text: str) -> Iterator[tuple[float, bool]]:
    """Make and mend a mistake in turn: each delay, and whether every answer so far was right."""
    client.send(
        "initialize", {"processId": None, "rootUri": None, "capabilities": {}}, id=1
    )
    next(message for message in client.messages() if message.get("id") == 1)
    client.send("initialized", {})
    document = {"uri": uri, "languageId": "dfm", "version": 0, "text": text}
    client.send("textDocument/didOpen", {"textDocument": document})
    right = not client.reports_an_error(0)
    for version in range(1, EDITS + 1):
        broken = version % 2 == 1
        change = {
            "textDocument": {"uri": uri, "version": version},
            "contentChanges": [{"text": text + MISTAKE * broken}],
        }
        start = time.perf_counter()
        client.send("textDocument/didChange", change)
        right &= client.reports_an_error(version) == broken
        yield time.perf_counter() - start, right


def time_edits(bench: Bench, programs: list[Path]) -> Row:
    """The programs take each edit in turn. A second one is the baseline."""
    text = generate.voting_logic()
    uri = bench.write("edited.dfm", text).as_uri()
    pipe = subprocess.PIPE
    servers, sessions = [], []
    with measure.on_one_core(), contextlib.ExitStack() as running:
        for dfmc in programs:
            server = subprocess.Popen(
                [dfmc, "lsp"], stdin=pipe, stdout=pipe, start_new_session=True
            )
            assert server.stdin and server.stdout
            running.enter_context(measure.capped(server, CAP))
            servers.append(server)
            sessions.append(edits(Client(server.stdin, server.stdout), uri, text))
        try:
            turns = list(zip(*sessions, strict=True))
        except BrokenPipeError:
            return Row(
                JOB, Run(CAP, None, None), Verdict.WRONG, "the server ended or hung"
            )
        own, *old = (
            Run(
                statistics.median(turn[place][0] for turn in turns),
                measure.peak_megabytes(server),
                0,
            )
            for place, server in enumerate(servers)
        )
    delays, rights = zip(*(turn[0] for turn in turns), strict=True)
    return Row(
        JOB,
        replace(own, baseline=old[0] if old else None),
        Verdict.RIGHT if all(rights) else Verdict.WRONG,
        f"the slowest took {figure(max(delays))} s",
    )


def run(bench: Bench) -> list[Table]:
    about = (
        "The time runs from sending `didChange`, with the whole text, to reading its "
        f"`publishDiagnostics` from `dfmc lsp`. It is the median of {EDITS} edits, which make and "
        "mend a mistake in turn, on one core."
    )
    programs = [each for each in (bench.programs.dfmc, bench.programs.baseline) if each]
    rows = [time_edits(bench, programs)] if bench.starts(JOB) else []
    return [Table("Editor", about, rows=rows, targets=limit_target(JOB, rows, 0.05))]
