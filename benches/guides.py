#!/usr/bin/env python3
"""Print the table of docs/accuracy.md on miRNA CLASH: real pairs, with their targets in a simulated genome.

The folder `mirna-clash` beside --data has `mature.fa`, `targets.fa.gz`, and the reads, whose names give their
target and their miRNA's bases. The part `human` takes 9 GB of memory and 12 GB of disk.
"""

import functools
import gzip
import random
from collections import defaultdict
from pathlib import Path

from common import Bench, heading, row, table

SIZES = {"small": 100, "human": 3100}
CONTIGUOUS_READS = 1_000_000
TARGET_SLOT = 200
WORD = 7


def read_fasta(path: Path) -> dict[str, str]:
    text = gzip.decompress(path.read_bytes()).decode() if path.suffix == ".gz" else path.read_text()
    records = (record.split("\n", 1) for record in text.split(">")[1:])
    return {header.split()[0]: "".join(bases.split()) for header, bases in records}


def fit(arm: str, guide: str) -> int:
    """The best score of a stretch without a gap, at +1 a match and -3 a mismatch."""
    best = 0
    for offset in range(-len(arm), len(guide)):
        score = 0
        for base, other in zip(arm[max(-offset, 0) :], guide[max(offset, 0) :]):
            score = max(score + (1 if base == other else -3), 0)
            best = max(best, score)
    return best


class Guides:
    def __init__(self, path: Path) -> None:
        self.bases = read_fasta(path)
        self.by_word = defaultdict(set)
        for name, bases in self.bases.items():
            for at in range(len(bases) - WORD + 1):
                self.by_word[bases[at : at + WORD]].add(name)
        self.best_fitting = functools.cache(self.find_best)

    def find_best(self, arm: str) -> set[str]:
        names = set[str]().union(*(self.by_word[arm[at : at + WORD]] for at in range(len(arm))))
        scores = {name: fit(arm, self.bases[name]) for name in names}
        return {name for name, score in scores.items() if score == max(scores.values())}


def add_targets(prefix: str, targets: dict[str, str]) -> str:
    """Appends the sequence `targets` to the genome, once: each target in a slot of random bases."""
    rng = random.Random(1)
    slots = "".join(bases + "".join(rng.choices("ACGT", k=TARGET_SLOT - len(bases))) for bases in targets.values())
    if not Path(f"{prefix}.targets").exists():
        with open(f"{prefix}.fa", "a") as fasta:
            fasta.write(f">targets\n{slots}\n")
        Path(f"{prefix}.targets").touch()
    return slots


def clash(bench: Bench, megabases: int) -> None:
    folder = bench.data.parent / "mirna-clash"
    guides = Guides(folder / "mature.fa")
    targets = read_fasta(folder / "targets.fa.gz")
    prefix = f"clash{megabases}"
    contiguous, *reference = bench.simulate_genome(
        prefix, f"--size {megabases} --reads {CONTIGUOUS_READS} --chimeric 0"
    )
    slots = add_targets(prefix, targets)

    def chimeras(reads: str | Path) -> list[dict[str, str]]:
        options = ["--guides", str(folder / "mature.fa"), "--strandedness", "forward", "--max-energy", "100"]
        bench.ingest("clash.redb", [str(reads), *reference, *options])
        return table(bench.binary, "query", "--level", "reads", "--include-excluded", "--store", "clash.redb")

    def is_right(call: dict[str, str], read: str) -> bool:
        """The miRNA must fit best as it was sequenced: an error can turn it into a relative."""
        _, target, mirna = call["read"].split("|")
        guide, site = (1, 2) if call["biotype1"] == "miRNA" else (2, 1)
        bases = slots[int(call[f"start{site}"]) + 4 : int(call[f"end{site}"]) - 5]
        is_target = call[f"ref{site}"] == "targets" and bases in targets[target]
        return is_target and call[f"partner{guide}"] in guides.best_fitting(read[: len(mirna)])

    heading(f"reads, beside {megabases:,} Mb", "found, %", "of those with a miRNA under 20 nt, %")
    for name in ("reads", "reads_one_error"):
        path = folder / f"{name}.fa.gz"
        bases = read_fasta(path)
        everything = set(bases)
        short = {read for read in everything if len(read.split("|")[2]) < 20}
        right = {call["read"] for call in chimeras(path) if is_right(call, bases[call["read"]])}
        row(f"`{name}`", *(f"{100 * len(right & reads) / len(reads):.1f}" for reads in (everything, short)))
    false = sum(call["ref1"] in guides.bases or call["ref2"] in guides.bases for call in chimeras(contiguous))
    print(f"\n{false} of {CONTIGUOUS_READS:,} contiguous reads gain a guide arm")


if __name__ == "__main__":
    chosen = Bench(__doc__, list(SIZES), ["small"])
    for part in chosen.parts:
        clash(chosen, SIZES[part])
