#!/usr/bin/env python3
"""Simulate a spliced genome with repeats and a ligation library from it, or score calls against its truth.

`make PREFIX` writes PREFIX.fa, PREFIX.gtf, PREFIX.fastq and PREFIX.truth.tsv. The genome depends on --size and
--design alone, so libraries with other seeds can share one index. `score PREFIX CALLS.bedpe` prints one JSON object.
"""

import argparse
import itertools
import json
import mmap
import random
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path
from typing import BinaryIO

import numpy as np
from numpy.typing import NDArray

Codes = NDArray[np.uint8]  # 0 to 3 for A, C, G, T
Block = tuple[int, int]  # 0-based, half-open

LETTERS = np.frombuffer(b"ACGT", dtype=np.uint8)
COMPLEMENT = str.maketrans("ACGT", "TGCA")
LINE = 100
LONGEST_CHROMOSOME = 125_000_000
GENE_SLOT = 50_000


@dataclass(frozen=True)
class Family:
    """Interspersed copies of one consensus, each diverged by a share drawn from a range."""

    consensus: Codes
    per_megabase: float
    divergence: tuple[float, float]


@dataclass(frozen=True)
class Arm:
    chromosome: str
    strand: str
    blocks: list[Block]
    bases: str


@dataclass(frozen=True)
class Transcript:
    chromosome: str
    strand: str
    exons: list[Block]  # in the chromosome's order
    forward: str  # the exons' bases on the plus strand

    def __len__(self) -> int:
        return len(self.forward)

    def arm(self, offset: int, length: int) -> Arm:
        """The `length` nt that start `offset` nt from the 5' end."""
        left = offset if self.strand == "+" else len(self) - offset - length
        blocks, passed = [], 0
        for start, end in self.exons:
            first, last = max(left - passed, 0), min(left + length - passed, end - start)
            if first < last:
                blocks.append((start + first, start + last))
            passed += end - start
        return Arm(self.chromosome, self.strand, blocks, on_strand(self.forward[left : left + length], self.strand))

    def without_exon(self, number: int) -> "Transcript":
        start, end = itertools.islice(
            itertools.accumulate((e - s for s, e in self.exons), initial=0), number, number + 2
        )
        exons = self.exons[:number] + self.exons[number + 1 :]
        return Transcript(self.chromosome, self.strand, exons, self.forward[:start] + self.forward[end:])


def on_strand(bases: str, strand: str) -> str:
    return bases if strand == "+" else bases.translate(COMPLEMENT)[::-1]


def make_families(rng: np.random.Generator, size: int) -> list[Family]:
    """About a fifth of the genome in old repeats, a few young families, and microsatellites."""

    def bases(length: int) -> Codes:
        return rng.integers(0, 4, length, dtype=np.uint8)

    short = np.concatenate([bases(280), np.zeros(20, dtype=np.uint8)])  # with a poly-A tail, like Alu
    families = [Family(short, 330, (0.05, 0.15))]
    families += [Family(bases(1000), 10, (0.02, 0.20)) for _ in range(10)]
    families += [Family(bases(400), copies * 1e6 / size, (0.0, 0.01)) for copies in (30, 30, 30, 1000, 1000)]
    families += [Family(np.resize(bases(period), 40), 10, (0.0, 0.05)) for period in (1, 2, 2, 3, 4)]
    return families


def make_chromosome(rng: np.random.Generator, length: int, families: list[Family]) -> Codes:
    codes = rng.integers(0, 4, length, dtype=np.uint8)
    for family in families:
        count, width = int(rng.poisson(family.per_megabase * length / 1e6)), len(family.consensus)
        copies = np.tile(family.consensus, (count, 1))
        changed = rng.random(copies.shape, dtype=np.float32) < rng.uniform(*family.divergence, (count, 1))
        copies[changed] = (copies[changed] + rng.integers(1, 4, int(changed.sum()), dtype=np.uint8)) % 4
        copies[::2] = 3 - copies[::2, ::-1]
        codes[rng.integers(0, length - width, (count, 1)) + np.arange(width)] = copies
    return codes


def make_genes(rng: random.Random, name: str, letters: Codes) -> Iterator[Transcript]:
    """One gene a slot, laid over whatever repeats are there, with GT-AG written into its introns."""
    for slot in range(0, len(letters) - GENE_SLOT + 1, GENE_SLOT):
        strand, at, exons = rng.choice("+-"), slot + rng.randint(100, 2000), list[Block]()
        for _ in range(rng.randint(1, 14)):
            length = min(max(int(rng.lognormvariate(4.9, 0.6)), 20), 1500)
            if at + length >= slot + GENE_SLOT:
                break
            exons.append((at, at + length))
            at += length + 70 + int(rng.lognormvariate(7.0, 1.2))
        left, right = (b"GT", b"AG") if strand == "+" else (b"CT", b"AC")
        for (_, start), (end, _) in itertools.pairwise(exons):
            letters[start : start + 2], letters[end - 2 : end] = list(left), list(right)
        yield Transcript(name, strand, exons, "".join(letters[s:e].tobytes().decode() for s, e in exons))


def write_sequence(fasta: BinaryIO, name: str, letters: Codes) -> None:
    lines = np.full((len(letters) // LINE, LINE + 1), ord("\n"), dtype=np.uint8)
    lines[:, :LINE] = letters.reshape(-1, LINE)
    fasta.write(f">{name} simulated\n".encode())
    fasta.write(lines.data)


def write_genome(prefix: str, size: int, design: int) -> list[Transcript]:
    rng, gene_rng = np.random.default_rng(design), random.Random(design)
    families = make_families(rng, size)
    count = max(4, -(-size // LONGEST_CHROMOSOME))
    genes: list[Transcript] = []
    with open(f"{prefix}.fa", "wb") as fasta:
        for name in (f"chr{number + 1}" for number in range(count)):
            letters = LETTERS[make_chromosome(rng, -(-size // count // LINE) * LINE, families)]
            genes += make_genes(gene_rng, name, letters)
            write_sequence(fasta, name, letters)
    with open(f"{prefix}.gtf", "w") as gtf:
        for number, gene in enumerate(genes):
            tags = f'gene_id "G{number}"; transcript_id "T{number}"; gene_biotype "protein_coding";'
            for start, end in gene.exons:
                print(
                    gene.chromosome,
                    "simulated",
                    "exon",
                    start + 1,
                    end,
                    ".",
                    gene.strand,
                    ".",
                    tags,
                    sep="\t",
                    file=gtf,
                )
    return genes


class Library:
    def __init__(self, genes: list[Transcript], args: argparse.Namespace) -> None:
        self.args, self.rng = args, random.Random(args.seed)
        self.genome = Genome(Path(f"{args.prefix}.fa"))
        self.genes = [gene for gene in genes if len(gene) >= 2 * args.max_arm + 100]
        self.weights = list(itertools.accumulate(self.rng.lognormvariate(0, 1) for _ in self.genes))

    def transcript(self) -> Transcript:
        """One molecule in twenty skips an exon, which the annotation does not show."""
        gene = self.rng.choices(self.genes, cum_weights=self.weights)[0]
        if len(gene.exons) > 2 and self.rng.random() < 0.05:
            skipping = gene.without_exon(self.rng.randint(1, len(gene.exons) - 2))
            if len(skipping) >= 2 * self.args.max_arm + 100:
                return skipping
        return gene

    def anywhere(self, length: int) -> Arm:
        transcript = self.transcript()
        return transcript.arm(self.rng.randint(0, len(transcript) - length), length)

    def in_intron(self, length: int) -> Arm:
        while len((gene := self.transcript()).exons) < 2:
            pass
        (_, first), (last, _) = self.rng.choice(list(itertools.pairwise(gene.exons)))
        start = self.rng.randint(first, max(first, last - length))
        bases = self.genome.bases(gene.chromosome, start, start + length, gene.strand)
        return Arm(gene.chromosome, gene.strand, [(start, start + length)], bases)

    def molecule(self) -> tuple[str, list[Arm]]:
        rng = self.rng
        if rng.random() >= self.args.chimeric:
            arm = self.anywhere(rng.randint(30, 100))
            return "spliced" if len(arm.blocks) > 1 else "contiguous", [arm]
        first, second = (rng.randint(self.args.min_arm, self.args.max_arm) for _ in range(2))
        if self.args.intronic and rng.random() < self.args.intronic:
            return "intronic", [self.in_intron(first), self.in_intron(second)]
        if rng.random() < 0.7:
            return "inter", [self.anywhere(first), self.anywhere(second)]
        transcript = self.transcript()
        gap = rng.randint(20, min(400, len(transcript) - first - second))
        at = rng.randint(0, len(transcript) - first - gap - second)
        return "intra", rng.sample([transcript.arm(at, first), transcript.arm(at + first + gap, second)], 2)

    def read(self, arms: list[Arm]) -> str:
        """Ligates the arms, now and then with untemplated bases. One error in ten is an insertion or deletion."""
        rng, at = self.rng, -1
        bases = "".join(rng.choices("ACGT", k=rng.choice([0] * 8 + [1, 2]))).join(arm.bases for arm in arms)
        while self.args.error and (at := at + 1 + int(rng.expovariate(self.args.error))) < len(bases):
            other = rng.choice("ACGT".replace(bases[at], ""))
            change = other if rng.random() < 0.9 else rng.choice(["", other + bases[at]])
            bases = bases[:at] + change + bases[at + 1 :]
        return bases


def make(args: argparse.Namespace) -> None:
    library = Library(write_genome(args.prefix, int(args.size * 1e6), args.design), args)
    with open(f"{args.prefix}.fastq", "w") as fastq, open(f"{args.prefix}.truth.tsv", "w") as truth:
        for number in range(args.reads):
            kind, arms = library.molecule()
            read = library.read(arms)
            fastq.write(f"@r{number}\n{read}\n+\n{'I' * len(read)}\n")
            fields = [(a.chromosome, a.strand, ",".join(f"{s}-{e}" for s, e in a.blocks), a.bases) for a in arms]
            print(f"r{number}", kind, *itertools.chain(*fields), sep="\t", file=truth)


class Genome:
    """Random access to a FASTA file that `make` wrote."""

    def __init__(self, path: Path) -> None:
        with open(path, "rb") as file:
            self.text = mmap.mmap(file.fileno(), 0, access=mmap.ACCESS_READ)
        self.starts: dict[str, int] = {}
        at = 0
        while (header := self.text.find(b">", at)) >= 0:
            at = self.text.find(b"\n", header) + 1
            self.starts[self.text[header + 1 : at].split()[0].decode()] = at

    def bases(self, chromosome: str, start: int, end: int, strand: str) -> str:
        first, last = (self.starts[chromosome] + at + at // LINE for at in (max(start, 0), end))
        return on_strand(self.text[first:last].decode().replace("\n", ""), strand)

    def holds(self, true: Arm, called: tuple[str, int, int, str]) -> bool:
        """Whether a call lies on the true arm, or on another copy of its sequence."""
        chromosome, start, end, strand = called
        shared = sum(max(min(end, e) - max(start, s), 0) for s, e in true.blocks)
        if (chromosome, strand) == (true.chromosome, true.strand) and 2 * shared >= min(len(true.bases), end - start):
            return True
        return true.bases[2:-2] in self.bases(chromosome, start - 10, end + 10, strand)


def read_truth(path: Path) -> dict[str, tuple[str, list[Arm]]]:
    def arm(chromosome: str, strand: str, blocks: str, bases: str) -> Arm:
        spans = (block.split("-") for block in blocks.split(","))
        return Arm(chromosome, strand, [(int(start), int(end)) for start, end in spans], bases)

    with open(path) as lines:
        return {f[0]: (f[1], [arm(*f[at : at + 4]) for at in range(2, len(f), 4)]) for f in map(str.split, lines)}


def score(args: argparse.Namespace) -> None:
    genome, truth = Genome(Path(f"{args.prefix}.fa")), read_truth(Path(f"{args.prefix}.truth.tsv"))
    chimeras = {name for name, (_, arms) in truth.items() if len(arms) == 2}
    called, right = set[str](), set[str]()
    with open(args.calls) as calls:
        for f in (line.rstrip("\n").split("\t") for line in calls if not line.startswith("#")):
            name, x, y = f[6], (f[0], int(f[1]), int(f[2]), f[8]), (f[3], int(f[4]), int(f[5]), f[9])
            if name in chimeras and (args.any_call or name not in called):
                a, b = truth[name][1]
                if (genome.holds(a, x) and genome.holds(b, y)) or (genome.holds(a, y) and genome.holds(b, x)):
                    right.add(name)
            called.add(name)

    def share(part: set[str], whole: set[str]) -> float:
        return round(len(part & whole) / max(len(whole), 1), 4)

    long = {name for name in chimeras if all(len(arm.bases) >= 20 for arm in truth[name][1])}
    crossing = {name for name in long if any(len(arm.blocks) > 1 for arm in truth[name][1])}
    figures = {
        "recall": share(right, chimeras),
        "precision": share(right, called),
        "recall_arms_20_up": share(right, long),
        "recall_arms_20_up_across_junctions": share(right, crossing),
    }
    if intronic := {name for name in chimeras if truth[name][0] == "intronic"}:
        figures["recall_intronic"] = share(right, intronic)
    for kind in ("contiguous", "spliced"):
        names = {name for name, (own, _) in truth.items() if own == kind}
        figures |= {kind: len(names), f"{kind}_called_chimeric": len(names & called)}
    print(json.dumps(figures))


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__)
    commands = parser.add_subparsers(required=True)
    maker = commands.add_parser("make", formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    maker.add_argument("prefix")
    maker.add_argument("--size", type=float, default=100, help="megabases, at least 1")
    maker.add_argument("--design", type=int, default=1, help="draws the genome")
    maker.add_argument("--seed", type=int, default=1, help="draws abundances and reads")
    maker.add_argument("--reads", type=int, default=200_000, help="molecules")
    maker.add_argument("--chimeric", type=float, default=0.10, help="share of chimeric molecules")
    maker.add_argument("--intronic", type=float, default=0, help="share of chimeras with both arms in introns")
    maker.add_argument("--error", type=float, default=0.005, help="errors a base")
    maker.add_argument("--min-arm", type=int, default=15, help="shortest arm")
    maker.add_argument("--max-arm", type=int, default=60, help="longest arm")
    maker.set_defaults(run=make)
    scorer = commands.add_parser("score")
    scorer.add_argument("prefix")
    scorer.add_argument("calls", help="BEDPE with the read's name in column 7 and strands in 9 and 10")
    scorer.add_argument("--any-call", action="store_true", help="let any of a read's calls count, not just the first")
    scorer.set_defaults(run=score)
    args = parser.parse_args()
    args.run(args)


if __name__ == "__main__":
    main()
