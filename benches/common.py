"""What the benchmark scripts share: their options, running and timing commands, and the peers' command lines."""

import argparse
import gzip
import os
import subprocess
import sys
import time
from dataclasses import dataclass
from pathlib import Path

ROOT = Path(__file__).resolve().parent.parent
ECOLI = ROOT.parent / "shared" / "data" / "ecoli"

Word = str | Path | int | float

# Settings suited to chimeras with arms of 15 nt.
STAR = (
    "--outSAMtype BAM Unsorted --outBAMcompression 0 --outStd BAM_Unsorted --chimOutType WithinBAM "
    "--chimSegmentMin 15 --chimJunctionOverhangMin 15 --chimScoreJunctionNonGTAG 0 --chimMultimapNmax 50 "
    "--chimNonchimScoreDropMin 10 --chimScoreDropMax 30 --chimSegmentReadGapMax 3 --alignIntronMax 10 "
    "--outFilterMultimapNmax 50 --outFilterScoreMinOverLread 0 --outFilterMatchNminOverLread 0"
)
PEER_INDEX = {
    "bwa": 'bwa index -p "$1.bwa" "$1"',
    "STAR": 'mkdir "$1.STAR"; STAR --runMode genomeGenerate --genomeDir "$1.STAR" --genomeFastaFiles "$1" '
    "--genomeSAindexNbases 10",
    "segemehl": 'segemehl -x "$1.segemehl" -d "$1"',
}
PEER_ALIGN = {
    "bwa": 'bwa mem -t 2 -k 12 -T 15 "$1.bwa" "$2"',
    "STAR": f'STAR --runThreadN 2 --genomeDir "$1.STAR" --readFilesIn "$2" {STAR} | samtools view -h',
    "segemehl": 'segemehl -S -A 90 -U 15 -W 80 -Z 15 -m 20 -t 2 -i "$1.segemehl" -d "$1" -q "$2" -o segemehl.sam; '
    "samtools sort -n -O sam segemehl.sam",
}


@dataclass(frozen=True)
class Cost:
    seconds: float
    megabytes: float
    cpu_seconds: float


def measure(*command: Word, stdin: Path | None = None, stdout: Path = Path(os.devnull)) -> Cost:
    """The wall time and peak memory of one run, which must succeed."""
    with open(stdin or os.devnull) as source, open(stdout, "w") as out, open("stderr.log", "w") as log:
        started = time.perf_counter()
        process = subprocess.Popen([str(word) for word in command], stdin=source, stdout=out, stderr=log)
        _, status, usage = os.wait4(process.pid, 0)
        seconds = time.perf_counter() - started
    process.returncode = os.waitstatus_to_exitcode(status)
    if process.returncode:
        sys.exit(f"{command} failed:\n{Path('stderr.log').read_text()}")
    return Cost(seconds, usage.ru_maxrss / 1024, usage.ru_utime + usage.ru_stime)


def output(*command: Word) -> str:
    measure(*command, stdout=Path("stdout.txt"))
    return Path("stdout.txt").read_text()


def table(*command: Word) -> list[dict[str, str]]:
    header, *rows = (line.split("\t") for line in output(*command).splitlines())
    return [dict(zip(header, row, strict=True)) for row in rows]


def peer(name: str, genome: str, reads: str, sam: Path = Path(os.devnull)) -> Cost:
    """Aligns with a peer on 2 threads. Building its index, the first time, is not timed."""
    if not any(Path().glob(f"{genome}.{name}*")):
        measure("bash", "-ec", PEER_INDEX[name], "-", genome)
    return measure("bash", "-eo", "pipefail", "-c", PEER_ALIGN[name], "-", genome, reads, stdout=sam)


def row(*cells: object) -> None:
    print("|", " | ".join(str(cell) for cell in cells), "|", flush=True)


def heading(*cells: str) -> None:
    print()
    row(*cells)
    print("|---" * len(cells) + "|")


class Bench:
    """Parses the options, and moves into the work folder, where simulated inputs are kept between runs."""

    def __init__(self, description: str | None, parts: list[str], usual: list[str]) -> None:
        parser = argparse.ArgumentParser(description=description)
        parser.add_argument(
            "parts", nargs="*", default=usual, help=f"of {', '.join(parts)}; default: {' '.join(usual)}"
        )
        parser.add_argument("--data", type=Path, default=ECOLI, help="has E. coli's genome.fa.gz and genes.gff.gz")
        parser.add_argument("--work", type=Path, default=ROOT / "target" / "bench", help="for inputs and stores")
        parser.add_argument("--binary", type=Path, help="default: build the release binary")
        parser.add_argument("--before", type=Path, help="the binary of an earlier release, to compare with")
        args = parser.parse_args()
        if unknown := set(args.parts) - set(parts):
            parser.error(f"unknown parts: {', '.join(sorted(unknown))}")
        if args.binary is None:
            subprocess.run(["cargo", "build", "--release", "--target-dir", "target"], cwd=ROOT, check=True)
        self.parts: list[str] = args.parts
        self.binary: Path = (args.binary or ROOT / "target" / "release" / "rnastore").resolve()
        self.before: Path | None = args.before and args.before.resolve()
        self.data: Path = args.data.resolve()
        args.work.mkdir(parents=True, exist_ok=True)
        os.chdir(args.work)
        os.environ["RNASTORE_CACHE"] = str(Path("cache").resolve())
        Path("ecoli.fa").write_bytes(gzip.decompress((self.data / "genome.fa.gz").read_bytes()))
        measure(self.binary, "index", "ecoli.fa")

    def simulate(self, prefix: str, options: str) -> list[str]:
        """The read files of a library from E. coli."""
        if not Path(f"{prefix}.pairs.tsv").exists():
            script = ROOT / "benches" / "simulate_reads.py"
            measure(sys.executable, script, prefix, "--data", self.data, *options.split())
        names = [f"{prefix}{mate}.fastq" for mate in ("", "_R1", "_R2")]
        return [name for name in names if Path(name).exists()]

    def simulate_genome(self, prefix: str, options: str) -> list[str]:
        """The arguments that ingest a library from a spliced genome with repeats."""
        if not Path(f"{prefix}.done").exists():
            measure(sys.executable, ROOT / "benches" / "simulate_genome.py", "make", prefix, *options.split())
            Path(f"{prefix}.done").touch()
        return [f"{prefix}.fastq", "--genome", f"{prefix}.fa", "--annotation", f"{prefix}.gtf"]

    def ingest_command(
        self, store: str, arguments: list[str], threads: int = 2, binary: Path | None = None
    ) -> list[str]:
        """Into a new store, against E. coli unless the arguments name a genome."""
        Path(store).unlink(missing_ok=True)
        ecoli = ["--genome", "ecoli.fa", "--annotation", str(self.data / "genes.gff.gz")]
        reference = [] if "--genome" in arguments else ecoli
        return [str(binary or self.binary), "ingest", *arguments, *reference, "--store", store, f"--threads={threads}"]

    def ingest(self, store: str, arguments: list[str], threads: int = 2, binary: Path | None = None) -> Cost:
        return measure(*self.ingest_command(store, arguments, threads, binary))
