"""The functions of the module, and the store."""

import logging
import os
import warnings
from collections.abc import Iterable, Mapping
from typing import Literal, Unpack

from . import _native
from ._errors import Error, StoreWarning, UsageError
from ._keywords import Filters, Names, Options, Path, Paths, Rows
from ._table import Table

__all__ = [
    "Error",
    "Filters",
    "Store",
    "StoreWarning",
    "Table",
    "UsageError",
    "fold",
    "import_records",
    "ingest",
    "open",
]


def _tell(notes: list[str], depth: int = 1) -> None:
    """Warnings become Python's, and notes go to the logger `rnastore`. `depth` calls lie below the user's."""
    for line in notes:
        kind, _, text = line.partition(": ")
        if kind == "warning":
            warnings.warn(text, StoreWarning, stacklevel=2 + depth)
        else:
            logging.getLogger("rnastore").info(text)


def _store_path(given: Path | None) -> Path:
    return given if given is not None else os.environ.get("RNASTORE") or "rnastore.redb"


class Store:
    """A store, as it was when it was opened. It takes no lock, and threads may share it."""

    def __init__(self, path: Path) -> None:
        self.path = os.fspath(path)
        self._native = _native.Store(path)

    def __repr__(self) -> str:
        return f"rnastore.Store({self.path!r})"

    def _table(self, format: str, keywords: Mapping[str, object], is_matrix: bool = False) -> Table:
        native, notes = self._native.table(format, keywords)
        _tell(notes, depth=2)
        return Table(native, index=native.columns()[0] if is_matrix else None)

    def query(self, *, structures: bool = False, **filters: Unpack[Rows]) -> Table:
        """The rows of `rnastore query`, as in `query(partner="dsrA", level="clusters", max_padj=0.05)`."""
        return self._table("tsv", {"structures": structures, **filters})

    def count(self, **filters: Unpack[Rows]) -> int:
        """The number of those rows."""
        rows, notes = self._native.count(filters)
        _tell(notes)
        return rows

    def counts(self, *, molecules: bool = False, by_family: bool = False, **filters: Unpack[Rows]) -> Table:
        """counts.txt: a row for each interaction or cluster, and a column for each sample."""
        return self._table("counts", {"molecules": molecules, "by_family": by_family, **filters}, is_matrix=True)

    def coldata(self, **filters: Unpack[Filters]) -> Table:
        """The samples of `counts`, in the order of its columns."""
        return self._table("coldata", filters, is_matrix=True)

    def offsets(self, *, molecules: bool = False, **filters: Unpack[Rows]) -> Table:
        """What each of `counts` owes to the abundance of its RNAs."""
        return self._table("offsets", {"molecules": molecules, **filters}, is_matrix=True)

    def expression(self, **filters: Unpack[Filters]) -> Table:
        """Each RNA's contiguous reads by sample."""
        return self._table("expression", filters, is_matrix=True)

    def base_pairs(self, **filters: Unpack[Rows]) -> Table:
        """The pairs of each cluster's consensus duplex, with their support."""
        return self._table("basepairs", filters)

    def saturation(self, **filters: Unpack[Filters]) -> Table:
        """Each sample's molecules and significant pairs at lower depths."""
        return self._table("saturation", filters)

    def diff(self, first: str, second: str, *, plain_counts: bool = False, **filters: Unpack[Filters]) -> Table:
        """The rows of `rnastore diff`. Fold changes are of `second` over `first`, and `max_padj` is for the change."""
        native, notes = self._native.diff(first, second, plain_counts, filters)
        _tell(notes)
        return Table(native)

    def export(self, format: str, path: Path, **options: Unpack[Options]) -> None:
        """Writes a file as `rnastore export FORMAT -o PATH` does."""
        _, notes = self._native.export(format, path, options)
        _tell(notes)


def open(path: Path | None = None) -> Store:
    """Opens the store at `path`, else at $RNASTORE, else rnastore.redb."""
    return Store(_store_path(path))


def ingest(
    *files: Paths,
    store: Path | None = None,
    genome: Path | None = None,
    annotation: Paths | None = None,
    config: Path | None = None,
    samples: Path | None = None,
    trtms: Paths | None = None,
    ctrls: Paths | None = None,
    only: Names | None = None,
    guides: Path | None = None,
    guide_species: Names | None = None,
    name: str | None = None,
    condition: str | None = None,
    control: bool = False,
    replace: bool = False,
    threads: int | None = None,
    memory: int | None = None,
    **options: Paths | float | None,
) -> Store:
    """Runs `rnastore ingest`, and opens the store. If it fails or is interrupted, the store is as it was.

    `samples` is a sample sheet, and `memory` is in bytes. Any other option is a keyword too, as in `min_length=25`.
    """
    paths = [path for given in files for path in ([given] if isinstance(given, str | os.PathLike) else given)]
    keywords = {
        "files": paths or None,
        "genome": genome,
        "annotation": annotation,
        "config": config,
        "samples": samples,
        "trtms": trtms,
        "ctrls": ctrls,
        "only": only,
        "guides": guides,
        "guide_species": guide_species,
        "name": name,
        "condition": condition,
        "control": control,
        "replace": replace,
        "threads": threads,
        "memory": memory,
        **{
            key: ",".join(map(str, value)) if isinstance(value, list | tuple) else value
            for key, value in options.items()
        },
    }
    _tell(_native.ingest(_store_path(store), keywords))
    return open(store)


def import_records(
    *files: Path, store: Path | None = None, columns: tuple[str, str] | None = None, replace: bool = False
) -> Store:
    """Runs `rnastore import` on RIF files or tables of known pairs, and opens the store."""
    _tell(_native.import_records(_store_path(store), files, columns, replace))
    return open(store)


def fold(pairs: str | Iterable[str | tuple[str, str]], *, model: Literal["cofold", "duplex"] = "cofold") -> Table:
    """The rows of `rnastore fold`. A pair is `"A&B"` or `("A", "B")`, each sequence from 5' to 3'."""
    given = [pairs] if isinstance(pairs, str) else pairs
    return Table(_native.fold([pair if isinstance(pair, str) else "&".join(pair) for pair in given], model))
