"""Paper 001: structural features."""

from collections.abc import Iterator
from pathlib import Path

from hatlekha_training.papers.protocol import AS_GIVEN, Material, Row, Table, compare, whole_set
from hatlekha_training.recipes import RECIPES, Chain, feature, step


def reproduce(root: Path) -> Iterator[Table]:
    data = Material.of(*whole_set(root, "cmaterdb-3.1.1"))
    table = Table(
        "001: tree and templates",
        "The paper's 14,600 mouse-drawn digits are not public, its tree is in a missing figure, and it gives "
        "no RMSE result. "
        "Ours are on cmaterdb-3.1.1, 5,000 to fit and 1,000 to test, so the figures do not compare.",
    )
    for method, paper, classifier in (("ehq_tree", 96.82, "tree"), ("ehq_rmse", None, "templates")):
        printed = Chain(AS_GIVEN, (feature("structural"),), step(classifier))
        table.rows.append(Row(f"`{method}`", paper, *compare(printed, RECIPES[method].chains[0], data)))
    yield table
