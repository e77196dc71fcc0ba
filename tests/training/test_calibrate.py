import numpy as np
import pytest
from scipy.stats import binom

from examples.drawing import drawn
from examples.text import written
from hatlekha import Reader
from hatlekha_training.cli import main
from hatlekha_training.fitting.risk_control import answers_needed, lowest_safe_threshold
from tests.support import encoded


def test_how_many_answers_one_per_cent_takes():
    assert [answers_needed(wrong, 0.01, 0.9) for wrong in (0, 1)] == [230, 388]


def test_the_error_rate_holds_in_nine_draws_of_ten():
    """An answer of confidence c is wrong with probability 0.3 (1 - c), so from a threshold t it is 0.15 (1 - t)."""
    rng, errors = np.random.default_rng(0), []
    for _ in range(200):
        confidences = rng.random(400)
        safe = lowest_safe_threshold(confidences, rng.random(400) < 0.3 * (1 - confidences), 0.1, 0.9)
        errors += [0.15 * (1 - safe.value)] if safe else []
    assert len(errors) > 100 and np.mean(errors) > 0.07
    assert np.sum(np.array(errors) > 0.1) <= binom.ppf(0.95, 200, 0.1)  # A tenth of the draws, give or take chance.


def labelled(folder, image, labels):
    (folder / "a.png").write_bytes(encoded(image))
    (folder / "labels.csv").write_text(
        "file,label\n" + "".join(f"a.png,{label}\n" for label in labels), encoding="utf-8"
    )
    return ["calibrate", "--data", str(folder / "labels.csv"), "--store", str(folder / "store"), "--max-error", "30"]


@pytest.mark.parametrize(
    ("kind", "label", "threshold_of"),
    [
        ("character", "৭", lambda store: store.model().manifest.calibration.threshold),
        ("number", "২৩", lambda store: store.model("latin-digits").manifest.lines.judge.threshold),
        ("postal-code", "১২০৭", lambda store: store.model().manifest.lines.judge.threshold),
        ("text", "ঢাকা", lambda store: store.text_model().manifest.decoding.words.threshold),
    ],
)
def test_the_threshold_goes_into_the_store(tmp_path, capsys, kind, label, threshold_of):
    image = written(label) if kind == "text" else drawn(label)
    assert main([*labelled(tmp_path, image, [label] * 7), "--as", kind]) == 0
    reader = Reader(tmp_path / "store", overlay=True)
    reading = getattr(reader, kind.replace("-", "_"))(image)
    assert reading.accepted and threshold_of(reader.store) == reading.confidence
    assert "accepts 100.0%" in capsys.readouterr().out


@pytest.mark.parametrize(
    ("labels", "hint"), [("৭" * 6, "takes 7 accepted answers"), ("৭" * 7 + "৯", "take 12 answers")]
)
def test_too_little_evidence_writes_nothing(tmp_path, capsys, labels, hint):
    assert main(labelled(tmp_path, drawn("৭"), labels)) == 1
    assert hint in capsys.readouterr().err and not (tmp_path / "store").exists()
