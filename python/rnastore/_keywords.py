"""The keywords that the methods of a store share. Each is the command line's option, with `_` for `-`."""

from collections.abc import Iterable
from os import PathLike
from typing import Literal, TypedDict

Path = str | PathLike[str]
Paths = Path | Iterable[Path]
Names = str | Iterable[str]
Sort = Literal[
    "reads",
    "molecules",
    "samples",
    "padj",
    "pvalue",
    "energy",
    "binding",
    "pairing",
    "complementarity",
    "enrichment",
    "name",
    "position",
]


class Filters(TypedDict, total=False):
    """All must hold. A list takes any of its values, and None leaves a filter out.

    `with_` and `class_` are `--with` and `--class`. `known=False` is `--novel`, and `homodimer=False` is
    `--no-homodimer`.
    """

    partner: Names | None
    with_: Names | None
    region: Names | None
    with_region: Names | None
    regions: Paths | None
    class_: Names | None
    biotype: Names | None
    kind: Literal["inter", "intra"] | None
    orientation: Literal["sense", "antisense"] | None
    type: Names | None
    method: Names | None
    id: Names | None
    sample: Names | None
    condition: Names | None
    part: Names | None
    from_start: Names | None
    order: Names | None
    family: Names | None
    seed: Names | None
    homodimer: bool | None
    known: bool | None
    min_reads: int | None
    min_molecules: int | None
    min_samples: int | None
    max_padj: float | None
    max_energy: float | None
    max_binding: float | None
    min_complementarity: float | None
    min_enrichment: float | None
    level: Literal["interactions", "clusters", "reads", "partners"] | None
    limit: int | None


class Rows(Filters, total=False):
    """Which rows are given, and in which order."""

    sort: Sort | None
    shared: Names | None
    include_excluded: bool


class Options(Rows, total=False):
    """What some formats take besides."""

    structures: bool
    all_arms: bool
    molecules: bool
    by_family: bool
    padding: int | None
    targets: bool
    genome: Path | None
    organism: str | None
