"""Errors, warnings, interrupts, and the manual's recipes."""

import os
import random
import re
import signal
import subprocess
import sys
import threading

import pytest
import rnastore
from conftest import DEMO, ROOT, command


def test_an_error_has_the_commands_message(store, tmp_path):
    cases = [
        (lambda: store.query(partner="dsrB9"), ["query", "--store", store.path, "--partner", "dsrB9"]),
        (lambda: store.query(max_padj=2), ["query", "--store", store.path, "--max-padj", 2]),
        (lambda: store.diff("warm", "hot"), ["diff", "warm", "hot", "--store", store.path]),
        (lambda: store.export("bed", store.path), ["export", "bed", "--store", store.path, "-o", store.path]),
        (lambda: rnastore.open(tmp_path / "none"), ["query", "--store", tmp_path / "none"]),
        (lambda: rnastore.fold("GG&C7"), ["fold", "GG&C7"]),
    ]
    for call, words in cases:
        with pytest.raises(rnastore.Error) as caught:
            call()
        run = command(*words)
        assert run.stderr == f"error: {caught.value}\n"
        assert isinstance(caught.value, rnastore.UsageError) == (run.returncode == 2)


def test_a_slip_in_a_keyword_is_refused(store):
    with pytest.raises(TypeError, match="no filter `partners`"):
        store.query(partners="dsrA")
    with pytest.raises(ValueError, match="`partner` is empty"):
        store.query(partner=[])
    with pytest.raises(rnastore.UsageError, match="clusters"):
        store.query(level="cluster")


def test_a_warning_comes_with_each_call_from_the_callers_line(store):
    for _ in range(2):
        with pytest.warns(rnastore.StoreWarning, match="no partner has the biotype") as caught:
            assert len(store.query(biotype="nothing")) == 0
        assert caught[0].filename == __file__


def test_ctrl_c_stops_an_ingest_while_python_goes_on(store, tmp_path):
    """Another Python thread feeds the reads through a pipe, which it can only do while the ingest runs."""
    pipe = tmp_path / "reads.fa"
    os.mkfifo(pipe)
    genome = "".join((DEMO / "genome.fa").read_text().splitlines()[1:])
    rng = random.Random(1)

    def feed():
        with open(pipe, "w") as out:
            signal.raise_signal(signal.SIGINT)
            for number in range(200_000):
                first, second = (rng.randrange(len(genome) - 60) for _ in range(2))
                out.write(f">r{number}\n{genome[first : first + 60]}{genome[second : second + 60]}\n")

    feeder = threading.Thread(target=feed)
    feeder.start()
    with pytest.raises(KeyboardInterrupt):
        rnastore.ingest(pipe, genome=DEMO / "genome.fa", store=tmp_path / "s.redb")
    feeder.join()
    assert not (tmp_path / "s.redb").exists()
    again = rnastore.ingest(config=DEMO / "params.cfg", only="cold_rep1", store=tmp_path / "s.redb")
    assert again.count(partner="dsrA", with_="rpoS") == 1


def test_the_manuals_recipes_run(store, tmp_path):
    blocks = re.findall(r"```python\n(.*?)```", (ROOT / "docs" / "python.md").read_text(), re.DOTALL)
    (tmp_path / "fixtures").symlink_to(DEMO.parent)
    script = "\n".join([*blocks, "print('changed:', *sorted(changed.index))"])
    run = subprocess.run([sys.executable, "-c", script], cwd=tmp_path, capture_output=True, text=True, check=False)
    assert run.returncode == 0, run.stderr
    assert "changed: dsrA_rpoS_sense_sense srnA_xpoB_sense_sense\n" in run.stdout
