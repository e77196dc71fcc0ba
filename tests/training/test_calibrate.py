import json
from pathlib import Path

import numpy as np
import pytest

from benchmarks.calibration import is_ever_promised
from examples import survey
from examples.drawing import drawn
from examples.text import written
from hatlekha import Reader
from hatlekha.store.catalogue import Store
from hatlekha.store.changes import CHANGE_FILE, STAGED
from hatlekha_training.cli import main
from hatlekha_training.fitting.risk_control import Answers, lowest_safe_threshold, pages_needed
from tests.support import encoded, latin, zipped

pytestmark = pytest.mark.slow


def test_the_advice_is_enough_and_no_more():
    for wrong in (0, 2):
        for count in (needed := pages_needed(wrong, 0.05, 0.9), needed - 1):
            answers = Answers(np.full(count, 0.95), np.arange(count) < wrong, np.arange(count))
            assert bool(lowest_safe_threshold(answers, 0.05, 0.9)) == (count == needed)


@pytest.mark.parametrize("answers_a_page", [1, 10])
def test_ten_growing_attempts_seldom_promise_falsely(answers_a_page):
    rng = np.random.default_rng(0)
    assert np.mean([is_ever_promised(0.0501, answers_a_page, rng) for _ in range(200)]) <= 0.1
    assert np.mean([is_ever_promised(0.02, answers_a_page, rng) for _ in range(10)]) >= 0.9


def test_the_threshold_follows_the_error():
    """An answer of confidence c is wrong with probability 0.3 (1 - c), so from a threshold t it is 0.15 (1 - t)."""
    confidences = (rng := np.random.default_rng(0)).random(5000)
    answers = Answers(confidences, rng.random(5000) < 0.3 * (1 - confidences), np.arange(5000))
    assert 0.07 < 0.15 * (1 - lowest_safe_threshold(answers, 0.1, 0.9).value) <= 0.1


def labelled(folder, image, labels, pages=None, rules=None):
    rows = [f"a.png,{label},{pages or ''},{1 if rules else ''}\n" for label in labels]
    files = {"a.png": encoded(image), "labels.csv": "file,label,original,rules\n" + "".join(rows)}
    files |= {"rules.json": json.dumps({"format_version": 1, "rules": [rules]})} if rules else {}
    (folder / "sample.zip").write_bytes(zipped(files))
    return ["calibrate", "--data", str(folder / "sample.zip"), "--store", str(folder / "store"), "--max-error", "50"]


@pytest.mark.parametrize(
    ("kind", "label", "rules", "threshold_of"),
    [
        ("character", "৭", None, lambda store: store.model().manifest.calibration.threshold),
        ("number", "২৩", None, lambda store: store.model("latin-digits").manifest.lines.judge.threshold),
        ("postal-code", "১২০৭", None, lambda store: store.model().manifest.lines.judge.threshold),
        ("text", "ঢাকা", None, lambda store: store.text_model().manifest.decoding.words.threshold),
        (
            "text",
            "ঢাকা",
            {"choices": ["ঢাকা", "খুলনা"]},
            lambda store: store.text_model().manifest.decoding.choices.threshold,
        ),
        ("text", "Khulna", {"language": "en"}, lambda store: store.english_model().manifest.words.threshold),
        (
            "text",
            "Khulna",
            {"choices": ["Khulna", "Bhola"]},
            lambda store: store.english_model().manifest.choices.threshold,
        ),
    ],
)
def test_the_threshold_goes_into_the_store(tmp_path, capsys, kind, label, rules, threshold_of):
    image = latin(label) if label.isascii() else written(label) if kind == "text" else drawn(label)
    assert main([*labelled(tmp_path, image, [label] * 10, rules=rules), "--as", kind]) == 0
    reader = Reader(tmp_path / "store", overlay=True)
    reading, printed = getattr(reader, kind.replace("-", "_"))(image, **rules or {}), capsys.readouterr().out
    assert reading.accepted and 0 <= reading.confidence - threshold_of(reader.store) <= 0.1
    assert f"Threshold {threshold_of(reader.store):g} " in printed and "accepts 100.0%" in printed


def test_marks(tmp_path):
    page = survey.blank()
    page[272:294, 82:104] = 30
    labels = "file,well,latrine\n" + "".join(f"{name}.png,true,false\n" for name in "abcdefgh")
    files = {f"{name}.png": encoded(page) for name in "abcdefgh"} | {"labels.csv": labels}
    (data := tmp_path / "marks.zip").write_bytes(zipped(files | {"template.json": json.dumps(survey.template())}))
    assert (
        main(["calibrate", "--as", "mark", "--data", str(data), "--store", str(tmp_path / "s"), "--max-error", "60"])
        == 0
    )
    assert [path.name for path in (tmp_path / "s").iterdir()] == ["marks"]
    assert Store(tmp_path / "s").mark_model().manifest.threshold != Store().mark_model().manifest.threshold


def test_the_batch_s_rules_decide_what_is_wrong(tmp_path, capsys):
    """With the point as the decimal mark, 1.497 is not 1497."""
    words = [*labelled(tmp_path, latin("1.497"), ["1497"] * 10), "--as", "number", "--charset", "latin-digits"]
    assert main(words) == 0
    labelled(tmp_path, latin("1.497"), ["1497"] * 10, rules={"decimal_mark": "."})
    assert main(words) == 1 and "on 10 of them it is wrong" in capsys.readouterr().err


def test_only_the_named_script_changes(tmp_path, reader):
    assert main([*labelled(tmp_path, latin("23"), ["23"] * 10), "--as", "number", "--charset", "latin-digits"]) == 0
    assert {path.name for path in (tmp_path / "store").iterdir()} == {"latin-digits", "networks"}
    manifest = tmp_path / "store/latin-digits/cnn/manifest.json"
    content = json.loads(manifest.read_text())
    content["lines"]["judge"]["threshold"] = 1
    manifest.write_text(json.dumps(content))
    strict = Reader(tmp_path / "store", overlay=True)
    assert (strict.number(latin("23")).accepted, strict.number(drawn("২৩")).accepted) == (False, True)


@pytest.mark.parametrize(("count", "pages"), [(3, None), (40, "one page")])
def test_too_little_evidence_writes_nothing(tmp_path, capsys, count, pages):
    assert main(labelled(tmp_path, drawn("৭"), "৭" * count, pages)) == 1
    assert "So many errors take about" in capsys.readouterr().err and not (tmp_path / "store").exists()


@pytest.mark.parametrize("stopped_at", [STAGED, CHANGE_FILE, "manifest.json"])
@pytest.mark.parametrize("is_killed", [False, True])
def test_a_change_that_is_cut_short_is_whole_or_not_there(tmp_path, monkeypatch, stopped_at, is_killed):
    words, calls, replace = [*labelled(tmp_path, drawn("২৩"), ["২৩"] * 10), "--as", "number"], [], Path.replace

    def stopping(source, target):
        calls.append(Path(target).name == stopped_at)
        is_due = sum(calls) == (1 if stopped_at == CHANGE_FILE else 3) and calls[-1]
        if is_due or (is_killed and sum(calls) >= 3):
            raise KeyboardInterrupt
        return replace(source, target)

    with monkeypatch.context() as patch:
        patch.setattr(Path, "replace", stopping)
        assert main(words) == 130
    if stopped_at == "manifest.json":
        assert len(Store(tmp_path / "store").methods) == 5 and not list((tmp_path / "store").rglob(".*"))
    else:
        assert not (tmp_path / "store").exists()
