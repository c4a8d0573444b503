#!/usr/bin/env python3
"""Simulate a ligation library from the E. coli genome in --data, with the truth for every read.

Writes PREFIX.fastq (or PREFIX_R1/_R2.fastq), PREFIX.truth.tsv and PREFIX.pairs.tsv.
Libraries with one --design share gene abundances and planted pairs, so they are replicates.
"""

import argparse
import contextlib
import csv
import gzip
import itertools
import random
from dataclasses import dataclass
from pathlib import Path
from typing import TypeVar

from common import ECOLI

T = TypeVar("T")
ADAPTERS = ("AGATCGGAAGAGCACACGTCTGAACTCCAGTCAC", "AGATCGGAAGAGCGTCGTGTAGGGAAAGAGTGT")
COMPLEMENT = str.maketrans("ACGT", "TGCA")
HELIX = 11


@dataclass
class Gene:
    name: str
    biotype: str
    start: int  # 0-based, half-open
    end: int
    strand: str

    def __len__(self) -> int:
        return self.end - self.start

    def span(self, offset: int, length: int) -> tuple[int, int, str]:
        """Genomic span of `length` nt that start `offset` nt from the gene's 5' end."""
        left = self.start + offset if self.strand == "+" else self.end - offset - length
        return left, left + length, self.strand


def revcomp(seq: str) -> str:
    return seq.translate(COMPLEMENT)[::-1]


def read_genome(data: Path) -> tuple[str, str]:
    with gzip.open(data / "genome.fa.gz", "rt") as lines:
        return next(lines)[1:].split()[0], "".join(line.strip() for line in lines).upper()


def read_genes(data: Path) -> list[Gene]:
    genes = []
    with gzip.open(data / "genes.gff.gz", "rt") as lines:
        for f in (line.rstrip("\n").split("\t") for line in lines):
            if len(f) == 9 and f[2] == "gene" and int(f[4]) - int(f[3]) >= 64 and int(f[3]) > 300:
                tags = dict(tag.split("=", 1) for tag in f[8].split(";"))
                genes.append(Gene(tags["Name"], tags["gene_biotype"], int(f[3]) - 1, int(f[4]), f[6]))
    return genes


class Library:
    def __init__(self, args: argparse.Namespace) -> None:
        self.args, self.rng = args, random.Random(args.seed)
        self.chrom, self.genome = read_genome(args.data)
        self.genes = read_genes(args.data)
        design = random.Random(args.design)
        abundance = self.abundances(design)
        self.by_abundance = list(itertools.accumulate(abundance))
        # An RNA's readiness to ligate follows its abundance only loosely.
        self.by_ligation = list(itertools.accumulate(a * design.lognormvariate(0, 0.7) for a in abundance))
        self.pairs = [] if args.null else self.known_pairs() + self.complementary_pairs(design)
        self.by_pair = list(itertools.accumulate(design.lognormvariate(0, 1.0) for _ in self.pairs))

    def abundances(self, design: random.Random) -> list[float]:
        shares = {"rRNA": 0.15, "tRNA": 0.05, "ncRNA": 0.20, "other": 0.60}
        groups = [g.biotype if g.biotype in shares else "other" for g in self.genes]
        raw = [design.lognormvariate(0, 1.5) for _ in self.genes]
        totals = {k: sum(r for r, g in zip(raw, groups) if g == k) for k in shares}
        return [r * shares[g] / totals[g] for r, g in zip(raw, groups)]

    def known_pairs(self) -> list[tuple[Gene, int, Gene, int]]:
        """Published sRNA-target sites; target positions count from the start codon."""
        named = {g.name.lower(): g for g in self.genes}
        sites = self.args.data / "known_sites.csv"
        if not sites.exists():
            return []
        with open(sites, encoding="utf-8-sig") as table:
            rows = [r for r in csv.DictReader(table) if r["sRNA"].lower() in named and r["target"].lower() in named]
        return [
            (named[r["sRNA"].lower()], int(r["sRNA_from"]) - 1, named[r["target"].lower()], int(r["target_from"]))
            for r in rows
        ]

    def complementary_pairs(self, design: random.Random) -> list[tuple[Gene, int, Gene, int]]:
        """Pairs of distant genes whose interiors share a perfect helix."""
        coding = [g for g in self.genes if g.biotype == "protein_coding" and len(g) > 300]
        sites: dict[str, tuple[Gene, int]] = {}
        for gene in design.sample(coding, 600):
            rna = self.sequence(gene.span(0, len(gene)))
            sites.update((rna[i : i + HELIX], (gene, i)) for i in range(70, len(gene) - 80))
        pairs: dict[frozenset[str], tuple[Gene, int, Gene, int]] = {}
        while len(pairs) < 250:
            gene = design.choice(coding)
            at = design.randrange(70, len(gene) - 80)
            mate = sites.get(revcomp(self.sequence(gene.span(at, HELIX))))
            if mate and abs(mate[0].start - gene.start) > 20_000:
                pairs[frozenset((gene.name, mate[0].name))] = (gene, at, *mate)
        return list(pairs.values())

    def sequence(self, span: tuple[int, int, str]) -> str:
        seq = self.genome[span[0] : span[1]]
        return seq if span[2] == "+" else revcomp(seq)

    def pick(self, items: list[T], cumulative: list[float]) -> T:
        return self.rng.choices(items, cum_weights=cumulative)[0]

    def arm_length(self) -> int:
        return self.rng.randint(self.args.min_arm, self.args.max_arm)

    def anywhere(self, gene: Gene, length: int) -> tuple[int, int, str]:
        length = min(length, len(gene))
        return gene.span(self.rng.randint(0, len(gene) - length), length)

    def covering(self, gene: Gene, site: int) -> tuple[int, int, str]:
        length = self.arm_length()
        offset = site - self.rng.randint(0, length - HELIX)
        if gene.biotype != "protein_coding":
            offset = max(0, min(offset, len(gene) - length))
        return gene.span(offset, length)

    def molecule(self) -> tuple[str, list[tuple[Gene, tuple[int, int, str]]]]:
        rng = self.rng
        if rng.random() >= self.args.chimeric:
            gene = self.pick(self.genes, self.by_abundance)
            return "contiguous", [(gene, self.anywhere(gene, rng.randint(30, 100)))]
        draw = rng.random()
        if draw < 0.35 and self.pairs:
            a, site_a, b, site_b = self.pick(self.pairs, self.by_pair)
            kind, arms = "planted", [(a, self.covering(a, site_a)), (b, self.covering(b, site_b))]
        elif draw > 0.70:
            first, gap, second = self.arm_length(), rng.randint(20, 400), self.arm_length()
            while len(gene := self.pick(self.genes, self.by_abundance)) < first + gap + second:
                pass
            at = rng.randint(0, len(gene) - first - gap - second)
            kind, arms = "intra", [(gene, gene.span(at, first)), (gene, gene.span(at + first + gap, second))]
        else:
            a = b = self.pick(self.genes, self.by_ligation)
            while b is a:
                a, b = (self.pick(self.genes, self.by_ligation) for _ in range(2))
            kind, arms = "random", [(g, self.anywhere(g, self.arm_length())) for g in (a, b)]
        rng.shuffle(arms)
        return kind, arms

    def sequenced(self, seq: str) -> str:
        """Substitutions at --error a base; one error in ten is an insertion or deletion."""
        rng, at = self.rng, -1
        while self.args.error and (at := at + 1 + int(rng.expovariate(self.args.error))) < len(seq):
            other = rng.choice([b for b in "ACGT" if b != seq[at]])
            change = other if rng.random() < 0.9 else rng.choice(["", other + seq[at]])
            seq = seq[:at] + change + seq[at + 1 :]
        return seq

    def reads(self, insert: str) -> list[str]:
        args = self.args
        if args.antisense:
            insert = revcomp(insert)
        if not args.cycles:
            return [self.sequenced(insert)]
        mates = (insert, revcomp(insert))
        return [self.sequenced(m + a + "G" * n)[:n] for m, a, n in zip(mates, ADAPTERS, args.cycles)]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.ArgumentDefaultsHelpFormatter)
    parser.add_argument("prefix")
    parser.add_argument("--data", type=Path, default=ECOLI, help="has genome.fa.gz and genes.gff.gz")
    parser.add_argument("--reads", type=int, default=200_000, help="molecules")
    parser.add_argument("--seed", type=int, default=1, help="draws the reads")
    parser.add_argument("--design", type=int, default=1, help="draws abundances and planted pairs")
    parser.add_argument("--chimeric", type=float, default=0.10, help="share of chimeric molecules")
    parser.add_argument("--error", type=float, default=0.005, help="errors a base")
    parser.add_argument("--min-arm", type=int, default=15, help="shortest arm")
    parser.add_argument("--max-arm", type=int, default=60, help="longest arm")
    parser.add_argument("--null", action="store_true", help="plant no pair: all ligation between genes is chance")
    parser.add_argument("--antisense", action="store_true", help="read 1 is the RNA's reverse complement")
    parser.add_argument("--cycles", type=int, nargs="+", help="raw reads with adapters: one length, or two for pairs")
    args = parser.parse_args()

    library = Library(args)
    suffixes = ["_R1", "_R2"] if args.cycles and len(args.cycles) == 2 else [""]
    with contextlib.ExitStack() as files:
        outputs = [files.enter_context(open(f"{args.prefix}{suffix}.fastq", "w")) for suffix in suffixes]
        truth = files.enter_context(open(f"{args.prefix}.truth.tsv", "w"))
        for number in range(args.reads):
            kind, arms = library.molecule()
            untemplated = library.rng.choices("ACGT", k=library.rng.choice([0] * 8 + [1, 2]))
            insert = "".join(untemplated).join(library.sequence(span) for _, span in arms)
            for out, read in zip(outputs, library.reads(insert)):
                out.write(f"@r{number}\n{read}\n+\n{'I' * len(read)}\n")
            if kind != "contiguous":
                fields = [x for gene, span in arms for x in (library.chrom, *span, gene.name)]
                print(f"r{number}", kind, *fields, sep="\t", file=truth)
    with open(f"{args.prefix}.pairs.tsv", "w") as pairs:
        pairs.writelines(f"{a.name}\t{b.name}\n" for a, _, b, _ in library.pairs)


if __name__ == "__main__":
    main()
