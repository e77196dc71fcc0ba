"""Scenes of text, scoring it, and fine-tuning on it."""

import json

import numpy as np
import pytest

from examples.text import written
from hatlekha import Reader
from hatlekha.recognition.bangla_tokens import SPACE, TEXT_TOKENS
from hatlekha.store.text_model import Decoding
from hatlekha_training.cli import main
from hatlekha_training.data.pages import Page
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.text import Errors
from hatlekha_training.fitting.text import text_model, write_text_model
from hatlekha_training.neural.line_batches import batches
from hatlekha_training.resuming import Steps
from hatlekha_training.scenes.prose import Prose
from hatlekha_training.scenes.sources import Sources
from hatlekha_training.scenes.text import draw_text
from hatlekha_training.tuning.replay import replay_glyphs
from tests.support import encoded


def test_every_space_of_a_scene_is_tied_down():
    glyphs, words = replay_glyphs()[0], Samples.of([written("ঢাকা")], ["ঢাকা"], "drawn")
    page = Page("1", written("ঢাকা কলম"), [], [("ঢাকা", (20, 15, 100, 55)), ("কলম", (150, 15, 110, 55))])
    prose, sources = Prose(words, [page], glyphs, {"কলম": 0.5, "দেখি": 0.5}), Sources(glyphs)
    stream, spaces = batches(lambda rng: draw_text(prose, sources, rng), TEXT_TOKENS, np.random.default_rng(0)), 0
    for batch in (next(stream) for _ in range(6)):
        read = batch.only(~(batch.is_turned | batch.is_crowded))
        for (target, *_), frames in zip(read.transcripts, read.frame_labels, strict=True):
            count = target.count(TEXT_TOKENS.index(SPACE))
            assert (frames == TEXT_TOKENS.index(SPACE)).sum() == count
            spaces += count
    assert spaces > 10


def test_error_rates_count_code_points_and_spaces():
    errors = Errors.of(["কাল রাত\nছিল"], ["কল রাতছিল"])
    assert (errors.character_rate, errors.word_rate) == (2 / 11, 1)


def test_evaluate_takes_pages(tmp_path, capsys):
    (tmp_path / "7.png").write_bytes(encoded(written("আমার সোনার বাংলা", "আমি তোমায় ভালোবাসি")))
    (tmp_path / "7.json").write_text(json.dumps({"lines": ["আমার * সোনার বাংলা", "আমি তোমায় ভালবাসি"]}))
    assert main(["evaluate", "--as", "text", "--data", str(tmp_path), "--out", str(tmp_path / "out")]) == 0
    assert "2.86% character errors, 16.67% word errors" in capsys.readouterr().out
    assert list((tmp_path / "out").glob("*/worst.png"))


def private_hand(text):
    """Leaning far backwards, and squat."""
    image = written(text)
    return np.array([np.roll(np.pad(row, 60, constant_values=245), y * 5 // 4 - 57) for y, row in enumerate(image)])


@pytest.mark.slow
def test_corrected_words_teach_the_text_network(tmp_path, reader, capsys, monkeypatch):
    monkeypatch.setattr("hatlekha_training.tuning.text._CHECKED_SCENES", 150)
    words = [word for word in reader.store.text_model().lexicon.frequencies(500) if len(word) > 3]
    taught, unseen = words[:150], words[150:230]
    for index, word in enumerate(taught):
        (tmp_path / f"{index}.png").write_bytes(encoded(private_hand(word)))
    (tmp_path / "labels.csv").write_text("file,label\n" + "".join(f"{i}.png,{w}\n" for i, w in enumerate(taught)))
    arguments = ["--data", str(tmp_path), "--store", str(tmp_path / "store"), "--epochs", "10"]
    assert main(["fit", "--as", "text", *arguments]) == 0
    assert "What it knew: before" in capsys.readouterr().out
    tuned = Reader(tmp_path / "store")
    before, after = (Errors.of(unseen, [r.text(private_hand(w)).text for w in unseen]) for r in (reader, tuned))
    assert after.character_rate < 0.95 * before.character_rate
    assert tuned.text(written("বাংলাদেশ")).text == "বাংলাদেশ"


def test_a_new_text_network_keeps_the_word_list_and_removes_the_old_network(tmp_path):
    for network in (b"old", b"new"):
        write_text_model(tmp_path, model := text_model([network], b"PK list", Decoding(), []))
    assert {path.name for path in (tmp_path / "text").iterdir()} == {*model.files, "manifest.json"}


def test_a_rebuild_goes_on_where_it_stopped_and_then_forgets(tmp_path):
    def stop():
        raise KeyboardInterrupt

    assert Steps(tmp_path).once("a/b", lambda: b"first") == b"first"
    with pytest.raises(KeyboardInterrupt):
        Steps(tmp_path).once("c", stop)
    steps = Steps(tmp_path)
    assert (steps.once("a/b", stop), steps.once("c", lambda: b"second")) == (b"first", b"second")
    steps.finish()
    assert Steps(tmp_path).once("a/b", lambda: b"anew") == b"anew"
