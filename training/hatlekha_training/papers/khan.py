"""Paper 000: zone density and sparse representation."""

from collections.abc import Iterator
from pathlib import Path

from hatlekha_training.papers.protocol import (
    Material,
    Row,
    Table,
    compare,
    whole_set,
)

_PAPER = {32: 78.5, 16: 86.5, 8: 94.0, 4: 89.2}


def reproduce(root: Path) -> Iterator[Table]:
    data = Material.of(*whole_set(root, "cmaterdb-3.1.1"))
    table = Table(
        "000: zone sizes",
        "The data is cmaterdb-3.1.1, with 5,000 digits to fit and 1,000 to test. As printed, the method is basis "
        "pursuit (400 ADMM steps), and the class with the largest l1 norm wins. "
        "The paper's own random split is not published.",
    )
    for count, paper in _PAPER.items():
        table.rows.append(Row(f"{count} x {count} zones", paper, *compare("zone_src", data, count=count)))
    yield table
