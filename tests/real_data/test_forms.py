"""Real forms are aligned to their own reference, and to no other, and their marks are read."""

import zipfile
from itertools import islice

import numpy as np
import pytest

from hatlekha import Template
from hatlekha.files.decode import decode
from hatlekha.forms.alignment import Reference
from hatlekha.forms.sheet import Sheet
from hatlekha_training.data.form_fields import labelled_forms
from hatlekha_training.evaluation.forms import read_forms
from hatlekha_training.evaluation.metrics import Outcomes
from tests.support import DATA

FORMS = DATA / "forms"
pytestmark = [pytest.mark.slow, pytest.mark.skipif(not FORMS.is_dir(), reason="the real forms are not here")]


def test_forms_that_share_a_grid_are_told_apart():
    with zipfile.ZipFile(FORMS / "sibling-blanks.zip") as archive:
        blanks = [decode(archive.read(name)) for name in archive.namelist() if name.endswith(".jpg")]
    sheets = [Sheet(blank.grey) for blank in blanks]
    fits = [[reference.align(sheet) is not None for sheet in sheets] for reference in map(Reference, blanks)]
    assert np.array_equal(fits, np.eye(4))


def test_a_photo_fits_its_own_template_in_every_turn():
    parts = {"tally": "train", "exam-covers": "test"}
    templates = {name: Template.load(FORMS / name / "template.json") for name in parts}
    for name, part in parts.items():
        for turn, (_, (picture,), _) in enumerate(islice(labelled_forms(FORMS / name, part, templates[name]), 4)):
            sheet = Sheet(np.rot90(picture.grey, turn).copy())
            assert [other for other, template in templates.items() if template.reference.align(sheet)] == [name]


@pytest.mark.parametrize(
    ("name", "part", "least_accepted", "most_wrong"),
    [("answer-sheet-a", "train", 0.9, 2), ("questionnaire", "train", 0.92, 0), ("lettered-squares", "test", 0.9, 0)],
)
def test_real_marks(reader, name, part, least_accepted, most_wrong):
    template = Template.load(FORMS / name / "template.json")
    groups = read_forms(reader, template, labelled_forms(FORMS / name, part, template)).groups
    legible = Outcomes.join([outcomes for group, (outcomes, _) in groups.items() if group != "unreadable fields"])
    assert legible.accepted.mean() >= least_accepted
    assert sum((outcomes.accepted & ~outcomes.right).sum() for outcomes, _ in groups.values()) <= most_wrong
