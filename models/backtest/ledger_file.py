"""A backtest's ledger, set down a part at a time so that it need never be in memory whole."""

import pickle
from collections.abc import Iterator, Sequence
from io import SEEK_END
from typing import IO, Any
from weakref import finalize

import pandas as pd
import pyarrow as pa

CODEC = "lz4"


class LedgerFile:
    """Keeps its parts compressed in `scratch`, which is its own from then on."""

    def __init__(self, policies: Sequence[str], scratch: IO[bytes]) -> None:
        self.scratch, self.rows = scratch, 0
        self.places: dict[str, list[tuple[int, int, int]]] = {policy: [] for policy in policies}
        finalize(self, scratch.close)

    def add(self, policy: str, part: pd.DataFrame) -> None:
        whole = pickle.dumps(part, pickle.HIGHEST_PROTOCOL)
        packed = pa.compress(whole, CODEC)
        self.places[policy].append((self.scratch.seek(0, SEEK_END), len(packed), len(whole)))
        self.scratch.write(packed)
        self.rows += len(part)

    def parts(self, policy: str | None = None) -> Iterator[pd.DataFrame]:
        """In the ledger's order. Each holds whole weeks of one policy, for every item."""
        for name in [policy] if policy else self.places:
            for offset, packed, whole in self.places[name]:
                self.scratch.seek(offset)
                yield pickle.loads(pa.decompress(self.scratch.read(packed), whole, CODEC))

    def table(self) -> pd.DataFrame:
        return pd.concat(self.parts(), ignore_index=True)

    def __reduce__(self) -> tuple[Any, ...]:
        """A copy cannot share the file, so it gets the rows."""
        return pd.DataFrame, (self.table(),)
