"""The demo, ingested once. The tests run on the installed package, with its command as their oracle."""

import subprocess
import sys
from pathlib import Path

import pytest
import rnastore

ROOT = Path(__file__).resolve().parents[2]
DEMO = ROOT / "fixtures" / "demo"


def command(*words):
    """A run of the wheel's command."""
    program = Path(sys.executable).with_name("rnastore")
    return subprocess.run([program, *map(str, words)], capture_output=True, text=True, check=False)


@pytest.fixture(scope="session")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("demo")
    with pytest.MonkeyPatch.context() as patch:
        patch.setenv("RNASTORE_CACHE", str(folder / "cache"))
        rnastore.ingest(config=DEMO / "params.cfg", store=folder / "demo.redb")
        yield rnastore.import_records(DEMO / "known.json", store=folder / "demo.redb")
