"""The reader `lowestoft`."""

from pathlib import Path

from fishframe.interfaces import Input, Reader, Table
from fishframe_builtin.common.lowestoft.files import holds_matrix, holds_surveys, read_lowestoft


class LowestoftReader(Reader):
    """Matrix and survey files of the Lowestoft (ICES VPA) suite."""

    name = "lowestoft"
    priority = -20

    def can_read(self, given: Input) -> bool:
        path, encoding = given.content, given.encoding
        if not isinstance(path, Path):
            return False
        return holds_matrix(path, encoding) or holds_surveys(path, encoding)

    def read(self, given: Input) -> Table:
        return read_lowestoft(given)
