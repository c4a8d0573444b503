"""Turns the workflow's configuration into jobs. rnastore itself reads the sample sheet."""

import csv
import hashlib
import io
import re
import shlex
import shutil
import subprocess
from collections.abc import Mapping
from dataclasses import dataclass, field
from pathlib import Path

KEYS = {
    "samples",
    "genome",
    "annotation",
    "shards",
    "threads",
    "options",
    "outdir",
    "index_cache",
    "rnastore",
}
# The inputs, each with its file in the demo.
DEMO = {"samples": "samples.tsv", "genome": "genome.fa", "annotation": "genes.gff3"}
# The memory of a large genome's index, and what compression saves on a genome.
INDEX_BYTES_PER_BASE = 5
COMPRESSION_RATIO = 4
COMPRESSED = (".gz", ".bgz", ".bz2", ".xz", ".zst")


@dataclass
class Sample:
    name: str
    # What the sheet says about it besides its files.
    description: str
    files: list[str] = field(default_factory=list)


@dataclass(frozen=True)
class Plan:
    rnastore: str
    sheet: str
    # By the name that their files get.
    samples: dict[str, Sample]
    # One path or none, as a rule's input takes it.
    genome: list[str]
    annotation: list[str]
    options: list[str]
    shards: int
    threads: int
    outdir: str
    index_cache: str

    @property
    def index_mb(self) -> int:
        bases = 0
        for path in self.genome:
            ratio = COMPRESSION_RATIO if path.endswith(COMPRESSED) else 1
            bases += Path(path).stat().st_size * ratio
        return bases * INDEX_BYTES_PER_BASE // 1_000_000

    def ingest_arguments(self, part: str, shard: str) -> str:
        """Quoted for the shell."""
        words = [
            f"--samples={self.sheet}",
            f"--only={self.samples[part].name}",
            f"--shard={shard}/{self.shards}",
        ]
        words += [f"--genome={path}" for path in self.genome]
        words += [f"--annotation={path}" for path in self.annotation]
        return shlex.join([*words, f"--index-cache={self.index_cache}", *self.options])


def make_plan(config: Mapping[str, object], checkout: Path) -> Plan:
    """Raises ValueError for a fault in the configuration or the sheet."""
    if unknown := sorted(config.keys() - KEYS):
        keys = ", ".join(sorted(KEYS))
        raise ValueError(f"the configuration has no key `{unknown[0]}`; the keys are {keys}")
    paths = {key: str(Path(str(value)).expanduser()) for key, value in config.items() if value}
    if "samples" not in paths:
        if "genome" in paths or "annotation" in paths:
            raise ValueError("a reference is given, but no sample sheet: set `samples`")
        paths |= {key: str(checkout / "fixtures" / "demo" / name) for key, name in DEMO.items()}
    for key in DEMO:
        if key in paths and not Path(paths[key]).is_file():
            advice = f"relative paths count from {Path.cwd()}"
            raise ValueError(f"`{key}` is {paths[key]}, which is no file; {advice}")
    given = config["options"] or ""
    options = [str(word) for word in given] if isinstance(given, list) else shlex.split(str(given))
    rnastore = find_program(paths.get("rnastore"), checkout)
    outdir = paths.get("outdir", "results")
    dry_run = [rnastore, "ingest", "--dry-run", f"--samples={paths['samples']}", *options]
    return Plan(
        rnastore=rnastore,
        sheet=paths["samples"],
        samples=list_samples(dry_run),
        genome=[paths["genome"]] if "genome" in paths else [],
        annotation=[paths["annotation"]] if "annotation" in paths else [],
        options=options,
        shards=positive(config, "shards"),
        threads=positive(config, "threads"),
        outdir=outdir,
        index_cache=paths.get("index_cache", f"{outdir}/index"),
    )


def positive(config: Mapping[str, object], key: str) -> int:
    text = str(config[key])
    if not text.isdecimal() or int(text) < 1:
        raise ValueError(f"`{key}` is {text}, and must be a whole number from 1")
    return int(text)


def find_program(given: str | None, checkout: Path) -> str:
    built = [str(checkout / "target" / profile / "rnastore") for profile in ("release", "debug")]
    for candidate in [given] if given else ["rnastore", *built]:
        if found := shutil.which(candidate):
            return str(Path(found).absolute())
    advice = "run `cargo install --path .`, or set `rnastore` to its path"
    raise ValueError(f"cannot find {given or 'rnastore'}: {advice}")


def list_samples(command: list[str]) -> dict[str, Sample]:
    listed = subprocess.run(command, capture_output=True, encoding="utf-8", check=False)
    if listed.returncode != 0:
        raise ValueError(listed.stderr.strip())
    samples: dict[str, Sample] = {}
    for cells in csv.DictReader(io.StringIO(listed.stdout), delimiter="\t"):
        # rnastore puts a quote before a cell that a spreadsheet would take for a formula.
        row = {column: re.sub(r"^'(?=\s*[=+@-])", "", cell) for column, cell in cells.items()}
        description = f"{row['role']} of {row['condition']}"
        if row.get("strandedness", "auto") != "auto":
            description += f", {row['strandedness']}"
        sample = Sample(row["sample"], description)
        files = samples.setdefault(part_name(sample.name), sample).files
        files.extend(path for path in (row["r1"], row["r2"]) if path != ".")
    return samples


def part_name(sample: str) -> str:
    """A name that is safe in a path, and stays this sample's own where letter case is ignored."""
    readable = re.sub(r"[^A-Za-z0-9]+", "_", sample).strip("_")[:60] or "sample"
    return f"{readable}-{hashlib.sha256(sample.encode()).hexdigest()[:8]}"
