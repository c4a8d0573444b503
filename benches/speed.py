#!/usr/bin/env python3
"""Print the tables of docs/performance.md. Each ratio is measured side by side, on an otherwise idle machine.

Needs STAR, samtools, sqlite3 and hyperfine, and ViennaRNA and numpy from PyPI.
"""

import gzip
import json
import math
import random
import shlex
import shutil
import statistics
import time
from collections.abc import Callable
from functools import partial
from pathlib import Path

import RNA
from common import STAR, Bench, Cost, heading, measure, output, row, table
from serial import serial_share

RUNS = 5
MOST_ROWS = 1000
QUERIES = 5
# Each store, with the molecules that give it a round number of split reads.
STORES = {f"chimeras{molecules}.redb": molecules for molecules in (1_010_000, 10_100_000)}


def side_by_side(*runs: Callable[[], Cost]) -> list[Cost]:
    """The median of each, taking turns so that a change in the machine's load meets all alike."""
    rounds = [[run() for run in runs] for _ in range(RUNS)]
    return [sorted(costs, key=lambda cost: cost.cpu_seconds)[RUNS // 2] for costs in zip(*rounds, strict=True)]


def star(arguments: list[str]) -> Cost:
    """Aligns the reads of an ingest. Its index has the annotation's junctions, and building it is not timed."""
    reads, _, genome, _, annotation = arguments
    index = Path(f"{Path(genome).stem}.STAR")
    if not index.exists():
        index.mkdir()
        seed = min(14, int(math.log2(Path(genome).stat().st_size) / 2 - 1))
        junctions = ["--sjdbGTFfile", annotation] if annotation.endswith(".gtf") else []
        options = ["--genomeFastaFiles", genome, "--genomeSAindexNbases", str(seed), *junctions]
        measure("STAR", "--runMode", "genomeGenerate", "--runThreadN", 2, "--genomeDir", index, *options)
    return measure("STAR", "--runThreadN", 2, "--genomeDir", index, "--readFilesIn", reads, *STAR.split())


def libraries(bench: Bench) -> dict[str, list[str]]:
    """The arguments of each ingest. KARR-seq is in the folder `karrseq` beside --data."""
    karr = bench.data.parent / "karrseq"
    Path("karr.fastq").write_bytes(gzip.decompress((karr / "seqprep_merged.fastq.gz").read_bytes()))
    ecoli = ["--genome", "ecoli.fa", "--annotation", str(bench.data / "genes.gff.gz")]
    return {
        "E. coli, 1 million reads": [*bench.simulate("1m", "--reads 1000000"), *ecoli],
        "spliced genome of 60 Mb, 500,000 reads": bench.simulate_genome("g60", "--size 60 --reads 500000"),
        "spliced genome of 100 Mb, 500,000 reads": bench.simulate_genome("g100", "--size 100 --reads 500000"),
        "KARR-seq, 18,763 merged reads": [
            *["karr.fastq", "--genome", str(karr / "reference.fa")],
            *["--annotation", str(karr / "genes.bed")],
        ],
    }


def ingest(bench: Bench) -> None:
    binaries = [bench.binary, *([bench.before] if bench.before else [])]
    heading("library", "STAR, CPU s", "`ingest`, CPU s", "peak MB", "ratio", *["ratio before"][: len(binaries) - 1])
    for name, arguments in libraries(bench).items():
        for binary in binaries:
            measure(binary, "index", arguments[2])
        runs = [partial(bench.ingest, "speed.redb", arguments, binary=binary) for binary in binaries]
        theirs, *ours = side_by_side(partial(star, arguments), *runs)
        ratios = [f"{cost.cpu_seconds / theirs.cpu_seconds:.2f}" for cost in ours]
        row(name, f"{theirs.cpu_seconds:.1f}", f"{ours[0].cpu_seconds:.1f}", f"{ours[0].megabytes:.0f}", *ratios)


def threads(bench: Bench) -> None:
    heading("library", "1 thread, s", "2 threads, s", "speed-up", "serial, %", "32 cores by Amdahl's law")
    for name, arguments in list(libraries(bench).items())[:3:2]:
        one, two = side_by_side(*(partial(bench.ingest, "speed.redb", arguments, count) for count in (1, 2)))
        serial = statistics.median(serial_share(bench.ingest_command("speed.redb", arguments)) for _ in range(RUNS))
        figures = [one.seconds, two.seconds, one.seconds / two.seconds]
        predicted = 1 / (serial + (1 - serial) / 32)
        row(name, *(f"{figure:.2f}" for figure in figures), f"{100 * serial:.1f}", f"{predicted:.0f} times")


def fold(bench: Bench) -> None:
    rng = random.Random(1)
    pairs = [["".join(rng.choices("ACGU", k=rng.randint(15, 60))) for _ in range(2)] for _ in range(100_000)]
    Path("pairs.txt").write_text("".join(f"{a}&{b}\n" for a, b in pairs))
    oracles: dict[str, Callable[[str, str], float]] = {
        "cofold": lambda a, b: RNA.fold_compound(f"{a}&{b}").mfe_dimer()[1],
        "duplex": lambda a, b: RNA.duplexfold(a, b).energy,
    }
    heading("model", "ViennaRNA, µs a pair", "`fold`, µs a pair", "ratio")
    for model, oracle in oracles.items():
        started = time.perf_counter()
        expected = [oracle(a, b) for a, b in pairs[:2000]]
        theirs = (time.perf_counter() - started) / len(expected)
        command = [str(bench.binary), "fold", "--model", model, "--threads", "1"]
        runs = [measure(*command, stdin=Path("pairs.txt"), stdout=Path("folded.tsv")) for _ in range(RUNS)]
        ours = statistics.median(cost.seconds for cost in runs) / len(pairs)
        found = [float(line.split("\t")[2]) for line in Path("folded.tsv").read_text().splitlines()[1:2001]]
        assert all(abs(a - b) < 0.005 for a, b in zip(expected, found, strict=True)), "the energies differ"
        row(model, f"{theirs * 1e6:.0f}", f"{ours * 1e6:.1f}", f"{theirs / ours:.0f}")


def load_sqlite(bench: Bench, store: str) -> None:
    """The store's interactions and reads as indexed tables, with a table for look-ups by partner or `also`."""
    Path(f"{store}.sqlite").unlink(missing_ok=True)
    for level in ("interactions", "reads"):
        measure(bench.binary, "export", "tsv", "--level", level, "--store", store, "-o", "rows.tsv")
        columns = output("head", "-1", "rows.tsv").split()
        numeric = ("start", "end", "ligation", "reads", "samples", "places", "arms", "score")
        declared = ", ".join(f'"{name}" {"INTEGER" if name.startswith(numeric) else "TEXT"}' for name in columns)
        names = " UNION ".join(
            f"SELECT value, {level}.rowid FROM {level}, "
            f"""json_each('["' || partner{n} || '","' || replace(also{n}, ',', '","') || '"]') WHERE value != '.'"""
            for n in (1, 2)
        )
        steps = [
            f"PRAGMA journal_mode = OFF; PRAGMA cache_size = -2000000; CREATE TABLE {level} ({declared})",
            ".mode tabs",
            f".import --skip 1 rows.tsv {level}",
            f"CREATE TABLE {level}_by (name TEXT, row INTEGER, PRIMARY KEY (name, row)) WITHOUT ROWID",
            f"INSERT INTO {level}_by {names}",
        ]
        arms = [f"CREATE INDEX arm{n} ON reads (ref{n}, start{n}, end{n})" for n in (1, 2) if level == "reads"]
        measure("sqlite3", f"{store}.sqlite", *steps, *arms, "CREATE INDEX IF NOT EXISTS id ON interactions (id)")
    Path("rows.tsv").unlink()


Question = tuple[list[str], str]


def questions(bench: Bench, store: str) -> dict[str, list[Question]]:
    """For each kind of query, several that have as near to 1,000 rows as can be found, with SQL for the same rows."""

    def fullest(choices: list[list[str]], keep: int) -> list[list[str]]:
        counts = [int(output(bench.binary, "query", "--store", store, "--count", *choice)) for choice in choices]
        fitting = sorted((count, choice) for count, choice in zip(counts, choices, strict=True) if count <= MOST_ROWS)
        return [choice for _, choice in fitting[-keep:]]

    def regions(level: str) -> list[list[str]]:
        starts = range(500_000, 4_500_000, 200_000)
        spans = [[f"NC_000913.3:{start}-{start + int(1.15**step)}" for step in range(15, 80)] for start in starts]
        widest = [fullest([["--level", level, "--region", span] for span in some], 1) for some in spans]
        return fullest([query for queries in widest for query in queries], QUERIES)

    def in_region(query: list[str]) -> str:
        start, end = map(int, query[-1].split(":")[1].split("-"))
        arm = f"(ref# = 'NC_000913.3' AND start# BETWEEN {start - 128} AND {end} AND end# >= {start})"
        return f"{arm.replace('#', '1')} OR {arm.replace('#', '2')}"

    hubs = table(bench.binary, "query", "--store", store, "--level", "partners")
    hubs = [hub for hub in hubs if hub["orientation"] == "sense" and hub["biotype"] != "cluster"]
    found = {}
    for level, figure in (("interactions", "partners"), ("reads", "reads")):
        near = sorted(hubs, key=lambda hub: abs(int(hub[figure]) - 0.7 * MOST_ROWS))[:100]
        sql = f"SELECT {level}.* FROM {level}_by JOIN {level} ON {level}.rowid = row WHERE name = "
        chosen = fullest([["--level", level, "--partner", hub["partner"]] for hub in near], QUERIES)
        found[f"{level} of a partner"] = [(query, f"{sql}'{query[-1]}'") for query in chosen]
    found["reads in a region"] = [
        (query, f"SELECT * FROM reads WHERE {in_region(query)}") for query in regions("reads")
    ]
    sql = "SELECT * FROM interactions WHERE id IN (SELECT interaction FROM reads WHERE {})"
    found["interactions in a region"] = [(query, sql.format(in_region(query))) for query in regions("interactions")]
    return found


def milliseconds(*commands: list[str]) -> list[float]:
    lines = [shlex.join(command) for command in commands]
    measure("hyperfine", "-N", "--warmup", 5, "--runs", 40, "--export-json", "times.json", *lines)
    return [1000 * result["median"] for result in json.loads(Path("times.json").read_text())["results"]]


def queries(bench: Bench) -> None:
    names = ("1 million", "10 million")
    if not all(Path(f"{store}.sqlite").exists() for store in STORES):
        stores(bench)
    asked = [questions(bench, store) for store in STORES]
    heading("query", "split reads", "rows", "rnastore, ms", "sqlite3, ms", *(["before, ms"] if bench.before else []))
    for kind in asked[0]:
        results: list[list[tuple[float, ...]]] = [[], []]
        # The two stores take turns too.
        for pair in zip(asked[0][kind], asked[1][kind], strict=False):
            for store, (query, sql), figures in zip(STORES, pair, results, strict=True):
                ours = [str(bench.binary), "query", "--store", store, *query]
                theirs = [shutil.which("sqlite3") or "sqlite3", "-readonly", "-tabs", "-header", f"{store}.sqlite", sql]
                rows = len(output(*ours).splitlines()) - 1
                assert len(output(*theirs).splitlines()) - 1 == rows, "the two answers differ"
                before = [[str(bench.before), "query", "--store", f"before-{store}", *query]] if bench.before else []
                figures.append((rows, *milliseconds(ours, theirs, *before)))
        for name, figures in zip(names, results, strict=True):
            mean_rows, *times = (statistics.mean(column) for column in zip(*figures, strict=True))
            row(kind, name, f"{mean_rows:.0f}", *(f"{time:.1f}" for time in times))


def stores(bench: Bench) -> None:
    heading("split reads", "`ingest`, seconds", "peak MB", "store, MB", "their BAM, MB")
    for store, molecules in STORES.items():
        files = bench.simulate(f"chimeras{molecules}", f"--reads {molecules} --chimeric 1")
        cost = bench.ingest(store, files)
        if bench.before:
            bench.ingest(f"before-{store}", files, binary=bench.before)
        load_sqlite(bench, store)
        measure(bench.binary, "export", "bam", "--store", store, "-o", "reads.bam")
        reads = int(output(bench.binary, "query", "--level", "reads", "--count", "--store", store))
        sizes = [f"{Path(file).stat().st_size / 1e6:.0f}" for file in (store, "reads.bam")]
        row(f"{reads:,}", f"{cost.seconds:.0f}", f"{cost.megabytes:.0f}", *sizes)


def human(bench: Bench) -> None:
    reads = 1_000_000
    arguments = bench.simulate_genome("3100mb", f"--size 3100 --reads {reads}")
    heading("3.1 Gb, 1 million reads", "seconds", "CPU s", "peak GB", "reads a second")
    binaries = [bench.binary, *([bench.before] if bench.before else [])]
    # The first run may build the index, and the second checks it.
    for binary in 2 * binaries:
        measure(binary, "index", "3100mb.fa", "--threads", 2)
    costs = side_by_side(*(partial(bench.ingest, "3100mb.redb", arguments, binary=binary) for binary in binaries))
    for name, cost in zip(("`ingest`", "before"), costs, strict=False):
        peak = cost.megabytes * 2**20 / 1e9
        row(name, f"{cost.seconds:.1f}", f"{cost.cpu_seconds:.0f}", f"{peak:.1f}", f"{reads / cost.seconds:,.0f}")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (ingest, threads, fold, stores, queries, human)}
    chosen = Bench(__doc__, list(parts), list(parts))
    for part in chosen.parts:
        parts[part](chosen)
