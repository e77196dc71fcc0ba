"""Numbers, addresses and odd files as users really have them."""

import csv

import numpy as np
import pytest

from hatlekha import HatlekhaError
from hatlekha.files.decode import decode
from hatlekha_training.data.fields import field_sources
from hatlekha_training.evaluation.strings import read_strings
from tests.support import DATA

pytestmark = pytest.mark.slow

FAULTS = DATA.parent / "faults"
needs_faults = pytest.mark.skipif(not FAULTS.is_dir(), reason="the samples of real paper are not here")


@pytest.mark.parametrize(("name", "least"), [("parish-numbers", 0.87), ("orand-car-a-strings", 0.865)])
def test_real_numbers(reader, held_out, name, least):
    score = read_strings(reader, held_out(name), None, "auto", None).score(name)
    assert score.accuracy >= least and score.accepted_accuracy >= 0.96 and score.rejected <= 0.35


@needs_faults
def test_form_fields(reader):
    least = {"amount": 0.87, "year": 0.83, "mark": 0.95, "half": 0.95}
    for samples in (fields.samples for fields in field_sources(FAULTS / "fields")):
        outcomes = read_strings(reader, samples, None, "auto", None)
        assert outcomes.right.mean() >= least.pop(samples.sources[0])
        # One half is written in a single stroke that looks like a 4.
        assert (outcomes.accepted & ~outcomes.right).sum() <= (samples.sources[0] == "half")
    assert not least


@needs_faults
@pytest.mark.parametrize("quarters", range(4))
def test_address_lines_at_every_turn(reader, quarters):
    (samples,) = (fields.samples for fields in field_sources(FAULTS / "address-lines"))
    readings = [reader.postal_code(np.rot90(image, -quarters), country="IN") for image in samples.images]
    misread = [one for one, code in zip(readings, samples.labels, strict=True) if one.code != code]
    assert {one.rotation for one in readings} == {90 * quarters}
    assert len(misread) <= (quarters > 0) and not any(one.accepted for one in misread)


@needs_faults
def test_odd_files(reader):
    with (FAULTS / "files/cases.csv").open() as file:
        rows = [row for row in csv.DictReader(file) if row["right"] in ("20483", "broken_image", "too_large")]
    assert len(rows) == 18
    for row in rows:
        try:
            answer = reader.number(decode(FAULTS / "files" / row["file"])).code
        except HatlekhaError as error:
            answer = error.code
        assert answer == row["right"], row["file"]
