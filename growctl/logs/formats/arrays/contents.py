"""What a file of arrays holds."""

from dataclasses import dataclass, field
from typing import Any

import numpy as np

from growctl.logs.sources.files import check_declared


@dataclass
class Variables:
    name: str
    size: int  # of the file, unpacked
    first: int  # the number of a matrix's first row
    arrays: dict[str, Any] = field(default_factory=dict)  # dense or sparse, by title
    unread: dict[str, str] = field(default_factory=dict)  # why, by title

    def add_sparse(self, title: str, matrix: Any) -> None:
        """SciPy's compiled code trusts a matrix's indices, so they are checked before it sees them."""
        check_declared(self.name, max(matrix.shape), self.size)
        if hasattr(matrix, "indptr"):
            if (matrix.indptr[1:] < matrix.indptr[:-1]).any():
                raise ValueError("a sparse matrix has its index out of order")
            matrix.check_format(full_check=True)
        elif hasattr(matrix, "offsets") and (np.abs(matrix.offsets.astype(float)) > max(matrix.shape)).any():
            raise ValueError("a sparse matrix has a diagonal outside it")
        self.arrays[title] = matrix.tocoo()
        self.arrays[title].sum_duplicates()
