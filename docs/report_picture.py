#!/usr/bin/env python3
"""Make the README's picture of the demo's report: `docs/report_picture.py PATH/TO/rnastore`. Needs chromium."""

import os
import subprocess
import sys
import tempfile
from pathlib import Path

DOCS = Path(__file__).resolve().parent
CHROMIUM = [
    "chromium",
    "--headless",
    "--disable-gpu",
    "--disable-quic",
    "--no-first-run",
    "--disable-background-networking",
    "--disable-component-update",
    "--disable-sync",
    "--hide-scrollbars",
    "--window-size=1400,1200",
    "--virtual-time-budget=5000",
]


def main(binary: Path) -> None:
    with tempfile.TemporaryDirectory() as folder:
        config = DOCS.parent / "fixtures" / "demo" / "params.cfg"
        store = ["--store", "demo.redb"]
        subprocess.run([binary, "ingest", "--config", config, "--index-cache", ".", *store], cwd=folder, check=True)
        subprocess.run([binary, "report", *store], cwd=folder, check=True)
        is_root = hasattr(os, "geteuid") and os.geteuid() == 0
        flags = [f"--user-data-dir={folder}/browser", *(["--no-sandbox"] if is_root else [])]
        page = Path(folder, "report.html").as_uri()
        subprocess.run([*CHROMIUM, *flags, f"--screenshot={DOCS / 'report.png'}", page], check=True)


if __name__ == "__main__":
    main(Path(sys.argv[1]).resolve())
