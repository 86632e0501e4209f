import shutil
import signal
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    shutil.copytree(
        Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True
    )
    monkeypatch.chdir(tmp_path)


@pytest.fixture(autouse=True)
def heed_ctrl_c() -> None:
    """A shell starts a background job with the signal ignored."""
    signal.signal(signal.SIGINT, signal.default_int_handler)
