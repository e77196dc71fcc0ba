"""Paper 000: zone density and sparse representation."""

from collections.abc import Iterator
from pathlib import Path

from hatlekha_training.papers.protocol import (
    AS_GIVEN,
    Material,
    Row,
    Table,
    compare,
    whole_set,
    with_parameters,
)
from hatlekha_training.recipes import RECIPES, Chain, feature, step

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
        exact = step("sparse", penalty=0, rule="mass", iterations=400)
        printed = Chain(AS_GIVEN, (feature("zones", count=count),), exact, unit_length=2)
        improved = with_parameters(RECIPES["zone_src"].chains[0], count=count)
        table.rows.append(Row(f"{count} x {count} zones", paper, *compare(printed, improved, data)))
    yield table
