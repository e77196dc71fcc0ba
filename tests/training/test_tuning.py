"""Fine-tuning helps, or says that it does not, and never harms unasked."""

import numpy as np
import pytest

from examples.drawing import drawn
from hatlekha import Reader
from hatlekha.charsets import CHARSETS
from hatlekha.errors import InvalidData, InvalidParameter
from hatlekha_training.cli import main
from hatlekha_training.data.loading import load
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.fitting.calibration import fit_offset
from hatlekha_training.tuning.comparison import BeforeAndAfter, Comparison, advice
from tests.support import encoded, latin, png, snapshot, varied

pytestmark = pytest.mark.slow


def fit(tmp_path, store, text, *flags, labels=None):
    images, written = varied(text, 15)
    np.savez(tmp_path / "own.npz", images=images, labels=written if labels is None else labels)
    return main([str(word) for word in ("fit", "--data", tmp_path / "own.npz", "--store", store, *flags)])


def test_three_digits_keep_all_ten(tmp_path, small_store, capsys):
    assert fit(tmp_path, small_store, "০২৭", "--from", "bangla-digits") == 0
    assert "held-out images: before 100.0%, after 100.0%" in capsys.readouterr().out
    reader = Reader(small_store)
    assert tuple(reader.store.model().labels) == CHARSETS["bangla-digits"]
    assert [reading.text for reading in reader.characters(map(drawn, "১৩৪৮"))] == list("১৩৪৮")


def test_a_worse_model_needs_force(tmp_path, small_store, capsys):
    before = snapshot(small_store)
    assert fit(tmp_path, small_store, "০২৭", "--method", "hog_svm") == 1
    assert "lost some of what the old one knew" in capsys.readouterr().err and snapshot(small_store) == before
    assert fit(tmp_path, small_store, "০২৭", "--method", "hog_svm", "--force") == 0
    assert "Serve it with" not in capsys.readouterr().out and snapshot(small_store) != before


def mirrored(text):
    """A hand that writes ২ and ৭ the wrong way round."""
    glyphs = [drawn(digit, margin=5)[:, :: -1 if digit in "২৭" else 1] for digit in text]
    return np.pad(np.hstack(glyphs), 14, constant_values=255)


def test_corrected_numbers_teach_the_line_network(tmp_path, reader, capsys):
    rng = np.random.default_rng(0)
    texts = ["".join(rng.choice(list("০১২২৩৪৭৭৮"), rng.integers(3, 6))) for _ in range(70)]
    for index, text in enumerate(texts[:50]):
        (tmp_path / f"{index}.png").write_bytes(encoded(mirrored(text)))
    (tmp_path / "labels.csv").write_text("file,label\n" + "".join(f"{i}.png,{t}\n" for i, t in enumerate(texts[:50])))
    assert main(["fit", "--as", "number", "--data", str(tmp_path), "--store", str(tmp_path / "store")]) == 0
    assert "Serve it with" in capsys.readouterr().out
    tuned = Reader(tmp_path / "store", overlay=True)
    before, after = (sum(one.number(mirrored(text)).text != text for text in texts[50:]) for one in (reader, tuned))
    assert before >= 10 and after <= before / 2
    assert tuned.number(latin("58241")).number == "58241"


def test_a_fit_that_gains_nothing_is_refused(tmp_path, capsys):
    texts = ["১২০৭", "২৪৮", "৩০১", "৪৭", "৮২৩"]
    for index, text in enumerate(texts):
        (tmp_path / f"{index}.png").write_bytes(png(text))
    (tmp_path / "labels.csv").write_text("file,label\n" + "".join(f"{i}.png,{t}\n" for i, t in enumerate(texts)))
    words = ["fit", "--as", "number", "--data", str(tmp_path), "--store", str(tmp_path / "store"), "--epochs", "1"]
    assert main(words) == 1
    assert "nothing was written" in capsys.readouterr().err and not (tmp_path / "store").exists()


def outcomes(right, confidences):
    return Outcomes(np.ones(len(right), int), np.array(right), np.array(confidences), np.ones(len(right), bool))


def test_as_many_right_answers_are_worse_if_the_wrong_ones_are_surer():
    right = [1] * 7 + [0] * 3
    before = outcomes(right, [0.99] * 7 + [0.5] * 3)
    after = outcomes(right, [0.999] * 2 + [0.96] * 5 + [0.98] * 3)
    accepted = BeforeAndAfter.at_equal_error(before, after, 0.95)
    assert (accepted.before, accepted.after) == (7, 2)
    assert Comparison(BeforeAndAfter.of(before, after), None, accepted).harm


def test_a_fit_that_changes_nothing_says_so(tmp_path):
    same = BeforeAndAfter(9, 9, 9)
    assert "no better" in advice(Comparison(same, same, same), tmp_path)


def test_recalibration_follows_the_evidence():
    confidences, is_right = np.full(200, 0.9), np.arange(200)
    timid, apt, bold = (fit_offset(confidences, is_right >= wrong) for wrong in (2, 20, 60))
    assert timid > 0.5 and abs(apt) < 0.01 and bold < -1


def test_images_that_are_left_out_are_named(tmp_path, capsys):
    for label in "০২":
        (tmp_path / "own" / label).mkdir(parents=True)
        for index, image in enumerate(varied(label, 8)[0]):
            (tmp_path / "own" / label / f"{index}.png").write_bytes(encoded(image))
    (tmp_path / "own/২/empty.png").write_bytes(png(" "))
    assert (
        main(["fit", "--method", "hog_svm", "--data", str(tmp_path / "own"), "--store", str(tmp_path / "store")]) == 0
    )
    out = capsys.readouterr().out
    assert "Left out, as they are blank: ২/empty.png." in out and "--overlay" in out


def test_only_the_reviewed_rows_of_a_results_file_are_data(tmp_path):
    (tmp_path / "=a.png").write_bytes(png("৩"))
    head = "name,text,code,accepted,reason,model_version,reviewed,number\n"
    rows = "gone.png,৭,7,true,,1a,false,7\ngone.png,,,false,blank,1a,true,\n"
    (tmp_path / "results.csv").write_text(head + rows + "'=a.png,৩৪০,340,true,,1a,TRUE,-3.40\n")
    assert load(tmp_path / "results.csv", "train").labels.tolist() == ["-৩.৪০"]
    (tmp_path / "results.csv").write_text(head + rows)
    with pytest.raises(InvalidData, match="no reviewed rows"):
        load(tmp_path / "results.csv", "train")


def test_a_store_says_what_it_lacks(tmp_path, small_store, caplog):
    assert fit(tmp_path, tmp_path / "letters", "কলব", "--method", "hog_svm", "--charset", "bangla-letters") == 0
    with pytest.raises(InvalidParameter, match=r"no model of digits, only of bangla-letters.*--overlay"):
        Reader(tmp_path / "letters").postal_code(drawn("১২০৭"))
    assert Reader(small_store).postal_code(latin("7453")).reason == "other_script"
    assert "no model of latin-digits" in caplog.text
    overlaid = Reader(tmp_path / "letters", overlay=True)
    assert overlaid.postal_code(latin("4000")).accepted
    assert overlaid.character(drawn("ক"), charset="bangla-letters", method="hog_svm").text == "ক"
