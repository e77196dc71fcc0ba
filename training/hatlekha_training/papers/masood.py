"""Paper 001: structural features."""

from collections.abc import Iterator
from pathlib import Path

from hatlekha_training.papers.protocol import Material, Row, Table, compare, whole_set


def reproduce(root: Path) -> Iterator[Table]:
    data = Material.of(*whole_set(root, "cmaterdb-3.1.1"))
    table = Table(
        "001: tree and templates",
        "The paper's 14,600 mouse-drawn digits are not public, its tree is in a missing figure, and it gives "
        "no RMSE result. "
        "Ours are on cmaterdb-3.1.1, 5,000 to fit and 1,000 to test, so the figures do not compare.",
    )
    for method, paper in (("ehq_tree", 96.82), ("ehq_rmse", None)):
        table.rows.append(Row(f"`{method}`", paper, *compare(method, data)))
    yield table
