import shutil
from pathlib import Path

import pytest


@pytest.fixture(autouse=True)
def among_the_examples(tmp_path: Path, monkeypatch: pytest.MonkeyPatch) -> None:
    shutil.copytree(
        Path(__file__).parents[2] / "examples", tmp_path, dirs_exist_ok=True
    )
    monkeypatch.chdir(tmp_path)
