"""The share of a run's CPU time in which only one of its threads had anything to do. Linux only."""

import subprocess
import time
from pathlib import Path

PAUSE = 0.005


def look(process: int) -> tuple[int, int]:
    """The threads that are ready to run, and the nanoseconds that all have run."""
    ready = ran = 0
    for thread in Path(f"/proc/{process}/task").iterdir():
        ready += (thread / "stat").read_text().rpartition(")")[2].split()[0] == "R"
        ran += int((thread / "schedstat").read_text().split()[0])
    return ready, ran


def serial_share(command: list[str]) -> float:
    """Give the command no more threads than there are cores: a thread that waits for one looks busy."""
    process = subprocess.Popen(command, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL)
    total = serial = 0
    while process.poll() is None:
        try:
            ready, ran = look(process.pid)
        except (FileNotFoundError, ProcessLookupError):
            continue
        step = max(ran - total, 0)
        total += step
        serial += step if ready <= 1 else 0
        time.sleep(PAUSE)
    assert process.returncode == 0, command
    return serial / total
