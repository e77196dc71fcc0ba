"""Real forms are aligned to their own reference, and to no other."""

import zipfile
from itertools import islice

import numpy as np
import pytest

from hatlekha import Template
from hatlekha.files.decode import decode
from hatlekha.forms.alignment import Reference, Sheet
from hatlekha_training.data.form_fields import labelled_pages
from tests.support import DATA

FORMS = DATA / "forms"
pytestmark = pytest.mark.skipif(not FORMS.is_dir(), reason="the real forms are not here")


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
        for turn, (_, picture, _) in enumerate(islice(labelled_pages(FORMS / name, part, templates[name]), 4)):
            sheet = Sheet(np.rot90(picture.grey, turn).copy())
            assert [other for other, template in templates.items() if template.reference.align(sheet)] == [name]
