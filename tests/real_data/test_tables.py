"""One real page of each source: its grid is exact, and what is accepted is right."""

import pytest

from hatlekha_training.data.table_labels import labelled_tables
from hatlekha_training.evaluation.tables import NUMBERS, read_tables
from tests.support import DATA

TABLES = DATA / "tables.zip"
PAGES = ("clinic_logs-3d06c0df", "golf_cards-9429", "mark_sheets-5", "weather_sheets-ten-year-1941")
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not TABLES.is_file(), reason="the real tables are not here")]


def test_real_tables(reader):
    found = read_tables(
        reader, (one for one in labelled_tables(TABLES) if one.name.startswith(PAGES)), charset="latin-digits"
    )
    numbers = found.groups[NUMBERS][0]
    assert list(found.is_exact.values()) == [True] * len(PAGES)
    assert numbers.right.mean() > 0.92 and numbers.accepted.mean() > 0.75
    assert numbers.right[numbers.accepted].mean() > 0.985
