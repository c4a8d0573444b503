"""An answer, on its way to a data frame."""

from typing import TYPE_CHECKING

from . import _native

if TYPE_CHECKING:
    import pandas
    import polars
    import pyarrow

SHOWN_ROWS = 10


class Table:
    """The columns of the command's TSV, with their types. Any library that takes an Arrow stream takes it."""

    def __init__(self, native: _native.Table, index: str | None = None) -> None:
        self._native = native
        self._index = index

    def __len__(self) -> int:
        return len(self._native)

    @property
    def columns(self) -> list[str]:
        return self._native.columns()

    def __arrow_c_stream__(self, requested_schema: object = None) -> object:
        return self._native.stream()

    def to_arrow(self) -> "pyarrow.Table":
        import pyarrow

        return pyarrow.table(self)

    def to_pandas(self) -> "pandas.DataFrame":
        """Integers and flags with missing values are `Int64` and `boolean`. A matrix has its names as its index."""
        return self._as_pandas(self.to_arrow())

    def to_polars(self) -> "polars.DataFrame":
        import polars

        return polars.DataFrame(self)

    def _as_pandas(self, arrow: "pyarrow.Table") -> "pandas.DataFrame":
        import pandas
        import pyarrow

        text = {pyarrow.large_string(): pandas.StringDtype("pyarrow")}
        nullable = {pyarrow.int64(): pandas.Int64Dtype(), pyarrow.bool_(): pandas.BooleanDtype(), **text}
        columns = {
            name: column.to_pandas(types_mapper=(nullable if column.null_count else text).get)
            for name, column in zip(arrow.column_names, arrow.columns, strict=True)
        }
        frame = pandas.DataFrame(columns, copy=False)
        if self._index is not None:
            # AnnData, and so PyDESeq2, wants its names as plain objects.
            frame.index = pandas.Index(frame.pop(self._index), dtype=object)
        return frame

    def __repr__(self) -> str:
        head = self._as_pandas(self.to_arrow().slice(0, SHOWN_ROWS))
        return f"rnastore.Table of {len(self):,} rows and {len(self.columns)} columns, starting with\n{head}"
