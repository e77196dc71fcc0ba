"""Ticks and choices: the verdict on a group of boxes, and each trouble on drawn copies of a survey."""

import numpy as np
import pytest

from benchmarks.form_troubles import TROUBLES, UNREADABLE, filled, outcomes, scanned, slipped
from examples import survey
from hatlekha import Reader
from hatlekha.errors import StoreError
from hatlekha.forms.marks import judge_marks
from hatlekha.forms.schema import ChoiceField, TickField
from hatlekha_training.fitting.marks import write_mark_model
from tests.support import ROOT

STATES = {
    ".": (1, 0, 0, 0),
    "x": (0, 1, 0, 0),
    "#": (0, 0, 1, 0),
    "h": (0, 0, 0, 1),
    "?": (0.7, 0.3, 0, 0),
    "%": (0, 0.3, 0.7, 0),
}
OPTIONS = [{"name": name, "box": [0, 0, 9, 9]} for name in "321"]


def test_a_plain_mark_makes_a_second_less_likely_only_where_one_may_be_chosen():
    boxes = np.array([STATES["x"], (0.9, 0.1, 0, 0), STATES["."]], float)
    one, several = (ChoiceField(name="a", kind="choice", options=OPTIONS, multiple=own) for own in (False, True))
    assert [judge_marks(field, boxes, 0.95).reason for field in (one, several)] == [None, "low_confidence"]


def verdict(field, boxes):
    answer, _, reason, _ = judge_marks(field, np.array([STATES[box] for box in boxes], float), 0.95)
    return answer, reason


@pytest.mark.parametrize(
    ("boxes", "one", "several"),
    [
        ("...", ("", None), ("", None)),
        (".x.", ("2", None), ("2", None)),
        ("x.x", ("3", "several_marks"), ("3;1", None)),
        ("#.x", ("1", None), ("1", None)),
        ("%.x", ("1", "low_confidence"), ("1", "low_confidence")),
        ("#..", ("", "struck_out"), ("", "struck_out")),
        (".?.", ("", "low_confidence"), ("", "low_confidence")),
        ("x.h", ("3", "obscured"), ("3", "obscured")),
    ],
)
def test_a_group(boxes, one, several):
    for multiple, expected in ((False, one), (True, several)):
        assert verdict(ChoiceField(name="a", kind="choice", options=OPTIONS, multiple=multiple), boxes) == expected


@pytest.mark.parametrize(
    ("box", "expected"),
    [("x", ("true", None)), (".", ("false", "missing")), ("#", ("false", "struck_out")), ("h", ("false", "obscured"))],
)
def test_a_required_tick(box, expected):
    assert verdict(TickField(name="a", kind="tick", box=[0, 0, 9, 9], required=True), box) == expected


@pytest.mark.parametrize("trouble", TROUBLES)
def test_a_trouble(reader, trouble):
    rows = list(outcomes(reader, trouble, pages=2, seed=1))
    assert rows and not [row for row in rows if row[2] and row[0] != row[1]]
    legible = [right == answer for right, answer, _ in rows if right != UNREADABLE]
    assert sum(legible) >= 0.75 * len(legible)


def test_a_slip_in_a_page_that_was_fed_sideways(reader):
    rng = np.random.default_rng(0)
    copy = filled(rng)
    fields = reader.form(scanned(slipped(np.rot90(copy.ink).copy(), rng), rng), survey.template()).fields
    assert {name: field.answer for name, field in fields.items()} == copy.answers


def test_only_the_fields_of_another_edition_are_refused(reader):
    fields = reader.form(survey.blank(("No", "Yes", "Partly")), survey.template()).fields
    assert {fields[name].reason for name in ("land", "loan", "flood")} == {"wrong_form"}
    assert all(fields[name].accepted for name in ("house", "well", "clinic", "q1"))


def test_a_bubble_that_the_template_leaves_out_is_no_caption(reader):
    template = survey.template()
    template["fields"] = [field for field in template["fields"] if field["name"] not in ("q2", "q4")]
    page = survey.blank()
    for x, y, width, height in ((940 + 42 * place, 312, 26, 26) for place in range(5)):
        page[y : y + height, x : x + width] = 30
    assert "wrong_form" not in {field.reason for field in reader.form(page, template).fields.values()}


def test_a_store_s_own_mark_model(reader, tmp_path):
    bundled = reader.store.mark_model()
    strict = type(bundled)(bundled.manifest.model_copy(update={"threshold": 1.0, "temperature": 5.0}), bundled.files)
    write_mark_model(tmp_path, strict)
    own, usual = (one.form(survey.blank(), survey.template()) for one in (Reader(tmp_path), reader))
    assert (own.fields["land"].reason, usual.fields["land"].reason) == ("low_confidence", None)
    assert own.model_version != usual.model_version
    (tmp_path / "marks" / bundled.manifest.network).write_bytes(b"damaged")
    with pytest.raises(StoreError, match="marks cannot be used"):
        Reader(tmp_path).form(survey.blank(), survey.template())


@pytest.mark.parametrize("name", ["format_1", "format_2", "format_3"])
def test_an_older_store_uses_the_bundled_mark_model(reader, name):
    older = Reader(ROOT / "tests/store" / name)
    assert older.store.mark_model().version == reader.store.mark_model().version
