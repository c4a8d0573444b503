"""Measures the consensus duplexes, the ranking of clusters and the profiles, for docs/base-pairs.md.

Needs the reference data and tools in ../shared, and ViennaRNA's Python package.
"""

import csv
import gzip
import json
import re
import statistics
import sys
from collections import defaultdict
from pathlib import Path

import RNA
from common import ROOT, Bench, Word, heading, measure, output, row, table

SHARED = ROOT.parent / "shared"
RRNA = SHARED / "data" / "sharc-45s"
ACCEPTED = SHARED / "data" / "ricseq-45s" / "accepted_pairs.tsv"
LIBRARIES = {"RIC-seq": SHARED / "data" / "ricseq-45s" / "ric.bam", "SHARC": RRNA / "sharc.sam.gz"}

Pair = tuple[int, int]
Row = dict[str, str]


def pairs_in(structure: str) -> set[Pair]:
    """Counted from 0, with the `&` between two arms as one position."""
    opened, pairs = [], set()
    for at, mark in enumerate(structure):
        if mark == "(":
            opened.append(at)
        elif mark == ")":
            pairs.add((opened.pop(), at))
    return pairs


def read_duplex(bench: Bench, read: Row) -> list[Pair]:
    """The positions that pair between the arms of one read, under the duplex model if they lie apart."""
    nick = read["structure"].index("&")

    def between(structure: str) -> list[Pair]:
        return [(i, j - nick - 1) for i, j in pairs_in(structure) if i < nick < j]

    def position(arm: int, offset: int) -> int:
        is_plus = read[f"strand{arm}"] == "+"
        return int(read[f"start{arm}"]) + offset if is_plus else int(read[f"end{arm}"]) - offset

    pairs = between(read["structure"])
    pairs = pairs or between(table(bench.binary, "fold", "--model", "duplex", read["sequence"])[0]["structure"])
    return [(position(1, i), position(2, j)) for i, j in pairs]


def on_accepted_helices(reads: list[Row], accepted: set[Pair]) -> bool:
    """As the scoring tool has it: the median arms span 5 accepted pairs."""
    arms = [sorted((int(read[f"start{n}"]), int(read[f"end{n}"])) for n in "12") for read in reads]
    a, b, c, d = (statistics.median(ends) for ends in zip(*(first + second for first, second in arms), strict=True))
    return sum(a <= i <= b and c <= j <= d for i, j in accepted) >= 5


def folding_f1(commands: str | None, accepted: set[Pair]) -> float:
    """Of ViennaRNA's structure of least energy for the 18S rRNA."""
    _, start, end, *_ = (RRNA / "hs45S_genes.bed").read_text().split()
    first, last = int(start) + 1, int(end)
    precursor = "".join((RRNA / "hs45S.fa").read_text().splitlines()[1:])
    compound = RNA.fold_compound(precursor[first - 1 : last])
    if commands:
        compound.file_commands_apply(commands)
    found = {(i + first, j + first) for i, j in pairs_in(compound.mfe()[0])}
    wanted = {(i, j) for i, j in accepted if first <= i and j <= last}
    return round(2 * len(found & wanted) / (len(found) + len(wanted)), 3)


def rrna(bench: Bench) -> None:
    positions = (sorted(map(int, line.split()[:2])) for line in ACCEPTED.read_text().splitlines())
    accepted = {(i, j) for i, j in positions}
    unaided = folding_f1(None, accepted)
    ranks = [f"top 50 by {order}" for order in ("pairing", "reads", "pvalue")]
    heading("library", "clusters", "precision", "with 5 right", *ranks, "18S F1", "unaided")
    for name, path in LIBRARIES.items():
        reference = ["--genome", str(RRNA / "hs45S.fa"), "--annotation", str(RRNA / "hs45S_genes.bed")]
        bench.ingest(f"{name}.redb", [str(path), *reference, "--cluster-overlap", "0.5"])
        program: list[Word] = [bench.binary, "--store", f"{name}.redb"]
        measure(*program, "query", "--level", "reads", "-o", "reads.tsv")
        measure(*program, "export", "basepairs", "--min-reads", 5, "-o", "pairs.tsv")
        scorer = SHARED / "tools" / "score_basepairs.py"
        scores = json.loads(output(sys.executable, scorer, ACCEPTED, "reads.tsv", "pairs.tsv"))
        members = defaultdict(list)
        for read in table("cat", "reads.tsv"):
            members[read["cluster"]].append(read)
        on_helices = []
        for order in ("pairing", "reads", "pvalue"):
            top = table(*program, "query", "--level", "clusters", "--kind", "intra", "--sort", order, "-n", 50)
            on_helices.append(sum(on_accepted_helices(members[cluster["id"]], accepted) for cluster in top))
        measure(*program, "export", "constraints", "--partner", "18S", "-o", "18S.txt")
        row(name, *scores.values(), *on_helices, folding_f1("18S.txt", accepted), unaided)


def published_sites(data: Path) -> dict[tuple[str, str], list[tuple[range, range]]]:
    """For each small RNA and target, the positions on the genome that pair."""
    genes = {}
    for line in gzip.decompress((data / "genes.gff.gz").read_bytes()).decode().splitlines():
        cells = line.split("\t")
        if len(cells) == 9 and cells[2] == "gene" and (name := re.search("Name=([^;]+)", cells[8])):
            genes[name[1]] = (int(cells[3]), 1) if cells[6] == "+" else (int(cells[4]), -1)

    def site(gene: str, *numbers: str) -> range:
        start, direction = genes[gene]
        low, high = sorted(start + direction * (n - 1 if n > 0 else n) for n in map(int, numbers))
        return range(low, high + 1)

    sites = defaultdict(list)
    for known in csv.DictReader((data / "known_sites.csv").read_text("utf-8-sig").splitlines()):
        rna, target = known["sRNA"], known["target"]
        if rna in genes and target in genes:
            on_rna = site(rna, known["sRNA_from"], known["sRNA_to"])
            sites[rna, target].append((on_rna, site(target, known["target_from"], known["target_to"])))
    return sites


def touches(pairs: list[Pair], sites: list[tuple[range, range]]) -> bool:
    paired = {position for pair in pairs for position in pair}
    return any(not paired.isdisjoint(one) and not paired.isdisjoint(other) for one, other in sites)


def ecoli(bench: Bench) -> None:
    sites = published_sites(bench.data)
    program: list[Word] = [bench.binary, "--store", "sites.redb"]
    heading("design", "pairs", "consensus on the site", "strongest read on the site", "RyhB", "RybB", "GcvB")
    for design in (1, 2, 3):
        prefix = f"sites{design}"
        if not Path(f"{prefix}.pairs.tsv").exists():
            options = f"--reads 40000 --chimeric 0.5 --design {design} --seed {design}"
            measure(sys.executable, SHARED / "tools" / "simulate.py", prefix, *options.split())
        bench.ingest("sites.redb", [f"{prefix}.fastq"])
        found = by_consensus = by_read = 0
        for (rna, target), published in sites.items():
            pair = ["--partner", rna, "--with", target]
            for largest in table(*program, "query", "--level", "clusters", *pair, "--min-reads", 3, "-n", 1):
                chosen = ["--id", largest["id"]]
                pairs = table(*program, "export", "basepairs", *chosen)
                reads = table(*program, "query", "--level", "reads", *chosen, "--sort", "energy", "--structures")
                found += 1
                by_consensus += touches([(int(one["pos1"]), int(one["pos2"])) for one in pairs], published)
                by_read += touches(read_duplex(bench, reads[0]), published)
        pages = [output(*program, "show", rna) for rna in ("ryhB", "rybB", "gcvB")]
        row(design, found, by_consensus, by_read, *(re.findall(r"peak +(\S+ to \S+),", page)[0] for page in pages))


def main() -> None:
    parts = {"rrna": rrna, "ecoli": ecoli}
    bench = Bench(__doc__, list(parts), list(parts))
    for part in bench.parts:
        parts[part](bench)


if __name__ == "__main__":
    main()
