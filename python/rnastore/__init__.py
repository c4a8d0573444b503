"""Find, score and query RNA-RNA interactions from crosslinking reads.

>>> store = rnastore.ingest(config="fixtures/demo/params.cfg", store="demo.redb")
>>> store.query(partner="dsrA", level="clusters").to_pandas()
"""

# The command imports this package too, and should not wait for what only the module needs.
TYPE_CHECKING = False
if TYPE_CHECKING:
    from ._api import Store, Table, fold, import_records, ingest, open
    from ._errors import Error, StoreWarning, UsageError
    from ._keywords import Filters

from ._native import VERSION as __version__

__all__ = [
    "Error",
    "Filters",
    "Store",
    "StoreWarning",
    "Table",
    "UsageError",
    "__version__",
    "fold",
    "import_records",
    "ingest",
    "open",
]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        if name in __all__:
            from . import _api

            return getattr(_api, name)
        raise AttributeError(f"module 'rnastore' has no attribute {name!r}")

    def __dir__() -> list[str]:
        return __all__
