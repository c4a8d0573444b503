#!/usr/bin/env python3
"""Print the tables of docs/accuracy.md on reads that were not ligated, and on skewed genomes.

Needs bwa and art_illumina.
"""

import itertools
import random
from collections.abc import Iterable
from pathlib import Path

from common import Bench, heading, measure, output, row, table
from simulate_reads import read_genome, revcomp

GENOME_LENGTH = 4_000_000
GC_PERCENTS = (20, 30, 40, 50, 60, 72)
FOREIGN_READS = 10_000
CHIMERAS = 5_000
CONTIGUOUS_READS = 40_000
ERROR_RATE = 0.005
SHORTEST_ARM = 15

# A read's place in the genome: its start and end.
Place = tuple[int, int]


class Source:
    """Seeded random sequence of one composition."""

    def __init__(self, seed: int, gc_percent: int = 50) -> None:
        self.rng = random.Random(seed)
        self.weights = [100 - gc_percent, gc_percent, gc_percent, 100 - gc_percent]

    def bases(self, length: int) -> str:
        return "".join(self.rng.choices("ACGT", self.weights, k=length))

    def place(self, genome: str, length: int) -> Place:
        start = self.rng.randrange(len(genome) - length)
        return start, start + length

    def stretch(self, genome: str, length: int) -> str:
        return genome[slice(*self.place(genome, length))]

    def misread(self, bases: str, rate: float = ERROR_RATE) -> str:
        def other(base: str) -> str:
            return self.rng.choice("ACGT".replace(base, ""))

        return "".join(other(base) if self.rng.random() < rate else base for base in bases)


def write_genome(name: str, genome: str) -> str:
    Path(name).write_text(f">c\n{genome}\n")
    return name


def write_reads(name: str, reads: Iterable[str], qualities: str = "") -> list[str]:
    records = (f"@r{number}\n{read}\n+\n{qualities or 'I' * len(read)}\n" for number, read in enumerate(reads))
    Path(name).write_text("".join(records))
    return [name]


def write_pairs(molecules: list[str], cycles: int, source: Source) -> list[str]:
    firsts = (source.misread(molecule[:cycles]) for molecule in molecules)
    seconds = (source.misread(revcomp(molecule)[:cycles]) for molecule in molecules)
    return write_reads("pairs_R1.fastq", firsts) + write_reads("pairs_R2.fastq", seconds)


def by_rnastore(bench: Bench, genome: str, files: list[str]) -> dict[str, list[Place]]:
    """The arms of each chimera, whether or not they pair."""
    bench.ingest("arms.redb", [*files, "--genome", genome, "--strandedness", "forward"])
    query = ["query", "--level", "reads", "--include-excluded", "--store", "arms.redb"]
    return {
        read["read"]: [(int(read[f"start{arm}"]) - 1, int(read[f"end{arm}"])) for arm in (1, 2)]
        for read in table(bench.binary, *query)
    }


def by_bwa(genome: str, files: list[str]) -> dict[str, list[Place]]:
    """The same for bwa: the reads with a supplementary record or an improper pair of records."""
    if not Path(f"{genome}.sa").exists():
        measure("bwa", "index", genome)
    pairing = ["-I", "250,100,1000,1"] if len(files) == 2 else []
    sam = output("bwa", "mem", "-k", 12, "-T", SHORTEST_ARM, *pairing, genome, *files)
    records = (line.split("\t") for line in sam.splitlines() if not line.startswith("@"))
    chimeras = {}
    for name, group in itertools.groupby(records, key=lambda record: record[0]):
        mapped = [record for record in group if not int(record[1]) & 4]
        is_proper = len(mapped) == 2 and all(int(record[1]) & 2 for record in mapped)
        if len(mapped) > 1 and not is_proper:
            starts = [int(record[3]) - 1 for record in mapped]
            chimeras[name] = [(start, start + SHORTEST_ARM) for start in starts]
    return chimeras


def percent(part: int, whole: int, digits: int = 1) -> str:
    return f"{100 * part / whole:.{digits}f}"


def composition(bench: Bench) -> None:
    heading("GC, %", "tails with an arm, %", "bwa", "mates with an arm, %", "bwa", "chimeras found, %", "bwa")
    for gc_percent in GC_PERCENTS:
        source = Source(gc_percent, gc_percent)
        genome = source.bases(GENOME_LENGTH)
        fasta = write_genome(f"gc{gc_percent}.fa", genome)

        def with_foreign_end(length: int, source: Source = source, genome: str = genome) -> list[str]:
            return [source.stretch(genome, 60) + source.bases(length) for _ in range(FOREIGN_READS)]

        cells = []
        for files in (write_reads("tails.fastq", with_foreign_end(20)), write_pairs(with_foreign_end(100), 50, source)):
            for calls in (by_rnastore(bench, fasta, files), by_bwa(fasta, files)):
                cells.append(percent(len(calls), FOREIGN_READS))

        truth = [[source.place(genome, source.rng.randint(20, 60)) for _ in range(2)] for _ in range(CHIMERAS)]
        reads = (source.misread("".join(genome[start:end] for start, end in arms)) for arms in truth)
        files = write_reads("chimeras.fastq", reads)
        for calls in (by_rnastore(bench, fasta, files), by_bwa(fasta, files)):
            found = sum(holds_all(calls.get(f"r{number}", []), arms) for number, arms in enumerate(truth))
            cells.append(percent(found, CHIMERAS))
        row(gc_percent, *cells)


def holds_all(called: list[Place], arms: list[Place]) -> bool:
    return all(any(start < arm[1] and arm[0] < end for start, end in called) for arm in arms)


def contiguous(bench: Bench) -> None:
    def report(library: str, genome: str, files: list[str]) -> None:
        calls = len(by_rnastore(bench, genome, files))
        row(library, calls, percent(calls, CONTIGUOUS_READS, 3))

    heading(f"{CONTIGUOUS_READS:,} fragments without a ligation", "chimeras", "%")
    source = Source(1)
    count = range(CONTIGUOUS_READS)

    repeat = source.bases(400)
    family = "".join(source.bases(1500) + source.misread(repeat, 0.01) for _ in range(300)) + source.bases(1500)
    fasta = write_genome("family.fa", family)
    starts = (1900 * source.rng.randrange(300) + source.rng.randint(1250, 1850) for _ in count)
    molecules = [family[start : start + source.rng.randint(210, 400)] for start in starts]
    report("2×100 nt on 300 repeats that are 1% apart", fasta, write_pairs(molecules, 100, source))
    singles = write_reads("single.fastq", (source.misread(molecule[:150]) for molecule in molecules))
    report("150 nt on the same", fasta, singles)

    ecoli = read_genome(bench.data)[1]
    reads = (source.stretch(ecoli, 100) for _ in count)
    poor = (read[:70] + source.misread(read[70:], 0.5) for read in reads)
    files = write_reads("poor.fastq", poor, "I" * 70 + "#" * 30)
    report("100 nt, the last 30 of Q2 and half wrong", "ecoli.fa", files)

    tailed = (source.stretch(ecoli, 60) + source.misread("A" * source.rng.randint(15, 40), 0.02) for _ in count)
    report("60 nt and 15 to 40 A with 2% errors", "ecoli.fa", write_reads("tailed.fastq", tailed))

    art = f"-ss MSv3 -p -l 250 -m 450 -s 80 -c {CONTIGUOUS_READS} -rs 1 -na -i ecoli.fa -o art_R"
    measure("art_illumina", *art.split())
    report("2×250 nt by ART's MiSeq v3 profile", "ecoli.fa", ["art_R1.fq", "art_R2.fq"])


if __name__ == "__main__":
    parts = {part.__name__: part for part in (composition, contiguous)}
    chosen = Bench(__doc__, list(parts), list(parts))
    for part in chosen.parts:
        parts[part](chosen)
