#!/usr/bin/env python3
"""Print the tables of docs/accuracy.md: rnastore at its defaults, and its peers, on simulated reads.

Needs bwa, STAR, segemehl and samtools, and numpy from PyPI.
"""

import itertools
import json
import re
import sys
from collections.abc import Iterator
from pathlib import Path

from common import PEER_ALIGN, ROOT, Bench, heading, measure, output, peer, row, table
from simulate_reads import read_genome, revcomp

Span = tuple[int, int, str]
Piece = tuple[str, int, int, str]

SEEDS = (101, 102, 103)
SETS = {"a": "--reads 200000", "h": "--reads 40000 --chimeric 0.5 --error 0.02"}
FORMS = {"trimmed": "", "125 cycles": "--cycles 125", "2×75, antisense": "--cycles 75 75 --antisense"}
CALLS = Path("calls.bedpe")
SHORTEST_PIECE, SHORTEST_CUT = 12, 15


def pieces(record: list[str]) -> Iterator[Piece]:
    """A SAM record, cut at its skips and long deletions."""
    strand = "-" if int(record[1]) & 16 else "+"
    start = end = int(record[3]) - 1
    for digits, operation in re.findall(r"(\d+)(\D)", record[5]):
        if operation == "N" or (operation == "D" and int(digits) >= SHORTEST_CUT):
            yield record[2], start, end, strand
            start = end = end + int(digits)
        elif operation in "MDX=":
            end += int(digits)
    yield record[2], start, end, strand


def call_with_peer(name: str, genome: str, reads: str, every_pair: bool = False) -> None:
    """Writes CALLS: the two longest pieces of each read's first alignment, or else every pair of its pieces."""
    peer(name, genome, reads, sam=Path("peer.sam"))
    with open("peer.sam") as sam, open(CALLS, "w") as calls:
        records = (line.rstrip("\n").split("\t") for line in sam if not line.startswith("@"))
        for read, group in itertools.groupby(records, key=lambda record: record[0]):
            mapped = [record for record in group if not int(record[1]) & (4 | 256)]
            hits = [[tag for tag in record[11:] if tag.startswith("HI:")] for record in mapped]
            found = [
                piece for record, hit in zip(mapped, hits, strict=True) if hit == hits[0] for piece in pieces(record)
            ]
            arms = sorted((arm for arm in found if arm[2] - arm[1] >= SHORTEST_PIECE), key=lambda arm: arm[1] - arm[2])
            for a, b in itertools.combinations(arms if every_pair else arms[:2], 2):
                print(*a[:3], *b[:3], read, ".", a[3], b[3], sep="\t", file=calls)


def call(bench: Bench, arguments: list[str]) -> None:
    bench.ingest("accuracy.redb", arguments)
    measure(bench.binary, "export", "bedpe", "--level", "reads", "--store", "accuracy.redb", stdout=CALLS)


def score(genome: str, prefix: str) -> tuple[float, float, int]:
    """Recall, precision, and contiguous reads called. An arm is right on its true place, or on a copy of it."""

    def bases(start: int, end: int, strand: str) -> str:
        return genome[max(start, 0) : end] if strand == "+" else revcomp(genome[max(start, 0) : end])

    def same(true: Span, called: Span) -> bool:
        shared = min(true[1], called[1]) - max(true[0], called[0])
        overlaps = true[2] == called[2] and 2 * shared >= min(true[1] - true[0], called[1] - called[0])
        return overlaps or bases(*true)[2:-2] in bases(called[0] - 10, called[1] + 10, called[2])

    def spans(path: Path, name: int, arms: list[tuple[int, int, int]]) -> dict[str, list[Span]]:
        lines = (line.split("\t") for line in path.read_text().splitlines())
        return {f[name]: [(int(f[start]), int(f[end]), f[strand]) for start, end, strand in arms] for f in lines}

    truth = spans(Path(f"{prefix}.truth.tsv"), 0, [(3, 4, 5), (8, 9, 10)])
    calls = spans(CALLS, 6, [(1, 2, 8), (4, 5, 9)])
    right = sum(
        any(all(map(same, truth[name], order)) for order in (calls[name], calls[name][::-1]))
        for name in calls.keys() & truth.keys()
    )
    return right / len(truth), right / len(calls), len(calls.keys() - truth.keys())


def spread(values: tuple[float, ...], digits: int) -> str:
    return "–".join(dict.fromkeys(f"{value:.{digits}f}" for value in (min(values), max(values))))


def reads(bench: Bench) -> None:
    genome = read_genome(bench.data)[1]
    heading("set", "tool", "reads", "recall", "precision", "contiguous reads called")
    for name, options in SETS.items():
        for tool, form in [*(("rnastore", form) for form in FORMS), *((tool, "trimmed") for tool in PEER_ALIGN)]:
            scores = []
            for seed in SEEDS if tool == "rnastore" else SEEDS[:1]:
                prefix = f"{name}{seed}form{list(FORMS).index(form)}"
                files = bench.simulate(prefix, f"{options} --seed {seed} --design {seed} {FORMS[form]}")
                if tool == "rnastore":
                    call(bench, files)
                else:
                    call_with_peer(tool, "ecoli.fa", files[0])
                scores.append(score(genome, prefix))
            recall, precision, contiguous = zip(*scores, strict=True)
            row(f"`{name}`", tool, form, spread(recall, 4), spread(precision, 4), spread(contiguous, 0))


def significance(bench: Bench) -> None:
    heading("chimeras", "planted pairs", "calls", "false calls, %", "planted pairs found, %")
    for chimeras, null in itertools.product((20_000, 300_000), (False, True)):
        results = []
        for seed in SEEDS:
            prefix = f"pairs{chimeras}{'null' if null else ''}{seed}"
            options = f"--reads {2 * chimeras} --chimeric 0.5 --seed {seed} --design {seed} {'--null' if null else ''}"
            bench.ingest("accuracy.redb", bench.simulate(prefix, options))
            planted = {frozenset(line.split()) for line in Path(f"{prefix}.pairs.tsv").read_text().splitlines()}
            found = []
            for pair in table(bench.binary, "query", "--kind", "inter", "--max-padj", 0.05, "--store", "accuracy.redb"):
                names = [[pair[f"partner{side}"], *pair[f"also{side}"].split(",")] for side in (1, 2)]
                found.append(planted & set(map(frozenset, itertools.product(*names))))
            false = 100 * sum(not hits for hits in found) / max(len(found), 1)
            results.append((len(found), false, 100 * len(set().union(*found)) / max(len(planted), 1)))
        calls, false_shares, found_shares = zip(*results, strict=True)
        shares = ["", ""] if null else [spread(false_shares, 1), spread(found_shares, 1)]
        row(f"{chimeras:,}", "none" if null else len(planted), spread(calls, 0), *shares)


def spliced(bench: Bench) -> None:
    def report(tool: str, prefix: str, *options: str) -> None:
        script = ROOT / "benches" / "simulate_genome.py"
        print(tool, prefix, json.dumps(json.loads(output(sys.executable, script, "score", prefix, CALLS, *options))))

    print()
    for seed in SEEDS:
        call(bench, bench.simulate_genome(f"100mb{seed}", f"--size 100 --seed {seed} --design {seed}"))
        report("rnastore", f"100mb{seed}")
    call(bench, bench.simulate_genome("intronic", f"--size 100 --seed {SEEDS[0]} --design {SEEDS[0]} --intronic 1"))
    report("rnastore", "intronic")
    # bwa knows no introns and cuts an arm at each, so any pair of a read's pieces may count for it.
    first = f"100mb{SEEDS[0]}"
    call_with_peer("bwa", f"{first}.fa", f"{first}.fastq", every_pair=True)
    report("bwa", first, "--any-call")


if __name__ == "__main__":
    parts = {part.__name__: part for part in (reads, significance, spliced)}
    chosen = Bench(__doc__, list(parts), list(parts))
    for part in chosen.parts:
        parts[part](chosen)
