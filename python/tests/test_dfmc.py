"""The installed package: against closed forms, and against the command beside it."""

import doctest
import io
import json
import math
import os
import pickle
import re
import signal
import subprocess
import sys
import threading
import time
from pathlib import Path
from typing import Any

import dfmc
import pandas as pd
import pytest
from dfmc import _options

COMMAND = Path(sys.executable).with_name("dfmc")
PUMPS = """
    param q = 0.1;
    event a prob q;
    event b prob 0.5;
    event c prob 0.2;
    gate loss = or(and(a, b), c);
    query demand { top: loss; find: probability, cut_sets, importance; }
"""
# Years of work, so that only a signal or a limit ends it.
ENDLESS_RUNS = 1e15


def command(line: str) -> str:
    return subprocess.check_output([COMMAND, *line.split()], text=True)


def probability(result: dfmc.Result) -> float:
    return float(result.query()["probability"]["exact"])


def test_the_docstring_holds() -> None:
    outcome = doctest.testmod(dfmc)
    assert outcome.attempted and not outcome.failed


def test_values_of_a_call_go_over_those_of_the_model() -> None:
    model = dfmc.loads(PUMPS, set={"q": 0.4})
    assert probability(model.analyze()) == pytest.approx(1 - 0.8 * 0.8)
    assert probability(model.analyze(set={"q": 1})) == pytest.approx(1 - 0.5 * 0.8)


def test_a_list_of_times_gives_a_curve() -> None:
    model = dfmc.loads('toplevel "A"; "A" lambda=0.5;', "tree.dft")
    curve = model.analyze(time=pd.Series([1, 2.5, 10]).to_numpy()).table("curve")
    assert {row["time"]: row["probability.exact"] for row in curve} == pytest.approx(
        {each: 1 - math.exp(-0.5 * each) for each in (1, 2.5, 10)}
    )


@pytest.mark.parametrize(
    ("file", "options", "flags"),
    [
        ("eccs2.dfm", {"limit": 3, "no_count": True}, "--limit 3 --no-count"),
        ("pump.dfm", {"start": -3, "cutoff": 1e-3}, "--start -3 --cutoff 1e-3"),
        ("hcas.dfm", {"find": ["mttf", "tie_sets"]}, "--find mttf,tie_sets"),
        ("power.dft", {"time": "0:100:50", "top": None}, "--time 0:100:50"),
        ("sprinkler.xml", {"disable": ["all"], "time": 9}, "--disable all --time 9"),
        ("feedwater_sheet.dfm", {}, ""),
    ],
)
def test_an_analysis_is_the_commands(file: str, options: Any, flags: str) -> None:
    result = dfmc.load(file).analyze(**options)
    assert result == json.loads(command(f"analyze {file} {flags} --format json"))
    assert result.csv() == command(f"analyze {file} {flags} --format csv")
    page = command(f"analyze {file} {flags} --format html")
    assert result.html().split('id="record"')[0] == page.split('id="record"')[0]


def test_simulations_and_exports_are_the_commands() -> None:
    model = dfmc.load("pump.dfm")
    runs = model.simulate(runs=1e3, seed=7)
    assert runs.json() == command(
        "simulate pump.dfm --runs 1000 --seed 7 --format json"
    )
    replay = model.simulate(implicant=1)
    assert str(replay) == command("simulate pump.dfm --implicant 1")
    assert {"node", "time", "state"} <= replay.table("timeline")[0].keys()
    command("export pump.dfm --to prism -o pump.pm")
    written = [Path(name).read_text() for name in ("pump.pm", "pump.props")]
    assert model.export("prism") == dfmc.Export(*written)
    assert model.export("dot").properties is None


@pytest.mark.parametrize(
    ("name", "keywords"),
    [
        ("analyze", _options.AnalyzeOptions),
        ("simulate", _options.SimulateOptions),
        ("export", _options.QueryOptions),
    ],
)
def test_every_option_of_a_command_is_a_keyword(name: str, keywords: Any) -> None:
    flags = re.findall(
        r"^ {2,6}(?:-\w, )?--([\w-]+)", command(f"{name} --help"), re.MULTILINE
    )
    of_terminals = {"help", "format", "output", "message-format", "to"}
    expected = {flag.replace("-", "_") for flag in set(flags) - of_terminals}
    assert keywords.__optional_keys__ == expected


def test_tables_go_into_pandas() -> None:
    result = dfmc.loads(PUMPS).analyze()
    sets = pd.DataFrame(result.table("cut_sets"))
    assert list(sets["literals"]) == ["c", "a, b"]
    assert list(sets["probability"]) == pytest.approx([0.2, 0.05])
    assert not sets["list_is_cut"].any()
    assert dfmc.loads(PUMPS).analyze(limit=1).table("cut_sets")[0]["list_is_cut"]
    assert result.table()[0]["probability.exact"] == pytest.approx(0.24)
    with pytest.raises(dfmc.UsageError, match="cut_sets"):
        result.table("cutsets")


def test_the_tables_of_sequences_say_whose_they_are() -> None:
    model = dfmc.loads("""
        event a prob 0.1; event b prob 0.2;
        event_tree leak(a, b) frequency 3 {
            ok, ok -> safe; ok, failed -> damage; failed, _ -> damage;
        }
        query risk { top: damage; find: sequences, cut_sets; }""")
    result = model.analyze()
    frequencies = {
        row["name"]: row["frequency.exact"] for row in result.table("sequences")
    }
    assert frequencies == pytest.approx({"2": 3 * 0.9 * 0.2, "3": 3 * 0.1})
    sets = result.table("sequences.cut_sets")
    assert [(row["tree"], row["sequence"], row["literals"]) for row in sets] == [
        ("leak", "2", "b"),
        ("leak", "3", "a"),
    ]


def test_uncertainty_takes_its_options_and_gives_its_tables() -> None:
    model = dfmc.loads("param q ~ uniform(0, 0.2); event e prob q; query u { top: e; }")
    result = model.analyze(find="uncertainty", samples=200, seed=5)
    (row,) = result.table()
    assert row["uncertainty.seed"] == 5
    assert row["uncertainty.p95"] == pytest.approx(0.19, abs=0.002)
    assert sum(each["samples"] for each in result.table("uncertainty.histogram")) == 200
    assert result.table("uncertainty.parameters")[0]["name"] == "q"


def test_an_infinite_figure_is_a_float_and_a_name_stays_text() -> None:
    model = dfmc.loads("event inf prob 0.1; query q { top: inf; find: importance; }")
    assert model.analyze().table("risk_reduction") == [
        {"query": "q", "event": "inf", "exact": math.inf}
    ]


def test_a_notebook_shows_the_report_in_a_frame() -> None:
    frame = dfmc.loads(PUMPS).analyze()._repr_html_()
    assert frame.count("<") == 2 and "&lt;svg" in frame


def test_errors_carry_their_diagnostics_through_a_pickle() -> None:
    with pytest.raises(dfmc.ModelError, match="pmup") as raised:
        dfmc.loads("event pump prob 0.1;\nquery q { top: pmup; }")
    copy = pickle.loads(pickle.dumps(raised.value))
    (error,) = (each for each in copy.diagnostics if each["severity"] == "error")
    assert (error["file"], error["line"], error["column"]) == ("model.dfm", 2, 16)


def test_wrong_calls_are_refused() -> None:
    model = dfmc.loads(PUMPS)
    wrong: list[Any] = [{"set": {"p": 1}}, {"cutoff": 2}, {"limit": -1}, {"find": []}]
    for options in wrong:
        with pytest.raises(dfmc.UsageError):
            model.analyze(**options)
    with pytest.raises(TypeError, match="output"):
        model.analyze(output="x.html")  # type: ignore[call-arg]
    with pytest.raises(FileNotFoundError):
        dfmc.load("absent.dfm")


def test_warnings_are_raised_once_at_the_caller() -> None:
    with pytest.warns(dfmc.ModelWarning, match="spare_part") as caught:
        dfmc.loads(PUMPS + "event spare_part prob 1;").analyze()
    assert [each.filename for each in caught] == [__file__]


def test_a_model_in_memory_reads_only_its_own_files() -> None:
    text = 'import "parts.dfm"; query q { top: e; }'
    Path("parts.dfm").write_text("event e prob 0.5;")
    with pytest.raises(dfmc.ModelError):
        dfmc.loads(text)
    model = dfmc.loads(text, files={"parts.dfm": "event e prob 0.25;"})
    assert probability(model.analyze()) == 0.25


def test_pickles_need_no_files() -> None:
    model = dfmc.load("feedwater_sheet.dfm")
    result = model.analyze()
    page, pickled = result.html(), pickle.dumps((model, result))
    assert len(model.files) == 2
    for path in model.files:
        path.unlink()
    model, copy = pickle.loads(pickled)
    assert model.analyze() == copy == result
    assert (copy.html(), str(copy)) == (page, str(result))


def test_a_limit_flags_what_it_cuts_short() -> None:
    model = dfmc.load("pump.dfm")
    with pytest.warns(dfmc.ModelWarning, match="incomplete"):
        result = model.simulate(runs=ENDLESS_RUNS, timeout=1)
    assert result.stopped == "time"
    with pytest.raises(dfmc.LimitError) as raised:
        model.simulate(runs=ENDLESS_RUNS, timeout=1e-9)
    assert raised.value.limit == "time"


def test_another_thread_runs_during_a_call_and_ctrl_c_ends_it() -> None:
    model = dfmc.loads(PUMPS)
    threading.Timer(0.5, os.kill, [os.getpid(), signal.SIGINT]).start()
    with pytest.raises(KeyboardInterrupt):
        model.simulate(runs=ENDLESS_RUNS, timeout=60)
    assert probability(model.analyze()) == pytest.approx(0.24)


def test_the_command_has_its_exit_statuses_and_ends_on_ctrl_c() -> None:
    Path("bad.dfm").write_text("event;")
    assert subprocess.call([COMMAND, "check", "bad.dfm"]) == 1
    assert command("--version").split() == ["dfmc", dfmc.__version__]
    line = [str(COMMAND), "simulate", "pump.dfm", "--runs", str(ENDLESS_RUNS)]
    with subprocess.Popen([*line, "--timeout", "60"]) as process:
        time.sleep(1)
        process.send_signal(signal.SIGINT)
        assert process.wait() == -signal.SIGINT


def test_the_dask_example_on_a_local_cluster() -> None:
    printed = subprocess.check_output([sys.executable, "dask_study.py"], text=True)
    study = pd.read_csv(io.StringIO(printed))
    assert len(study) == 81
    works = 1 - study["params.x"] - study["y"] - study["z"]
    two_of_three = 3 * works**2 - 2 * works**3
    assert list(study["probability.exact"]) == pytest.approx(list(two_of_three))
