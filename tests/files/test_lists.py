"""Lists of choices, and labelled archives, as people save them."""

import pytest

from examples.drawing import drawn
from examples.text import written
from hatlekha.errors import InvalidData
from hatlekha.files.archives import natural_order
from hatlekha.files.lists import entries_of_list, list_text
from hatlekha_training.data.formats import read_samples
from tests.support import encoded, zipped

TWO = ["ঢাকা", "খুলনা"]


@pytest.mark.parametrize(
    ("text", "entries"),
    [
        ('"ঢাকা"\r\n"খুলনা"\r\n', TWO),
        ("ঢাকা,,\nখুলনা,,\n,,\n", TWO),
        (";ঢাকা\n;খুলনা", TWO),
        ("1,ঢাকা\n2,খুলনা", TWO),
        ("১. \tঢাকা\n২. \tখুলনা", TWO),
        ("1, ঢাকা\n2, খুলনা", TWO),
        ("sep=;\nঢাকা;1\nখুলনা;2", TWO),
        ('1,"ঢাকা, উত্তর",\n2,খুলনা,', ["ঢাকা, উত্তর", "খুলনা"]),
        ('"ঢাকা, উত্তর"\nখুলনা', ["ঢাকা, উত্তর", "খুলনা"]),
        ("ঢাকা, উত্তর\nখুলনা", ["ঢাকা, উত্তর", "খুলনা"]),
        ("ঢাকা, উত্তর;\nখুলনা;", ["ঢাকা, উত্তর", "খুলনা"]),
        ("মিরপুর, ১\nমিরপুর, ২", ["মিরপুর, ১", "মিরপুর, ২"]),
        ("১২, মতিঝিল\nখুলনা", ["১২, মতিঝিল", "খুলনা"]),
        ("1,000\n2,500", ["1,000", "2,500"]),
        ("1207\n9000", ["1207", "9000"]),
        ("\n", []),
    ],
)
def test_a_list(text, entries):
    assert entries_of_list(text) == entries


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16", "utf-16-le", "utf-16-be", "utf-32"])
def test_its_encoding(encoding):
    assert entries_of_list(list_text("\n".join(TWO).encode(encoding))) == TWO


def test_a_stray_byte_is_named():
    with pytest.raises(InvalidData, match=r"Line 2 .* not UTF-8"):
        list_text("ঢাকা\n".encode("utf-8-sig") + b"\xe9\n")


@pytest.mark.parametrize(("choice", "answer"), [("[ঢাকা]", "[ঢাকা]"), ("ঢাকা+", "ঢাকা+"), (" \u200eঢাকা\u200f", "ঢাকা")], ids=ascii)
def test_a_choice_comes_back_as_it_was_spelt(reader, choice, answer):
    reading = reader.text(written("ঢাকা"), choices=[choice, "খুলনা", "যোৰহাট"])
    assert (reading.text, reading.accepted) == (answer, True)


def test_choices_that_differ_in_an_unreadable_symbol_are_not_accepted(reader):
    assert not reader.text(written("ঢাকা"), choices=["ঢাকা+", "ঢাকা-", "খুলনা"]).accepted


def test_lists_over_http(client):
    image = encoded(written("ঢাকা"))
    typed = client.post("/text", data={"choices": "[খুলনা]\n1,ঢাকা"}, files={"file": image}).json()
    assert (typed["text"], typed["alternatives"][0]["text"]) == ("ঢাকা", "[খুলনা]")
    for content, hint in ((b"\n", "it has 0"), (b"\xef\xbb\xbf\xe9", "not UTF-8")):
        answer = client.post("/text", files={"file": image, "choices": ("list.txt", content)})
        assert answer.status_code == 422 and hint in answer.json()["detail"]


def test_a_compressed_folder_keeps_its_labels(tmp_path):
    files = {"scans/labels.csv": "file,label\na.png,৭\n", "scans/a.png": encoded(drawn("৭")), "__MACOSX/._a": ""}
    (archive := tmp_path / "a.zip").write_bytes(zipped(files))
    assert read_samples(archive, "a").labels.tolist() == ["৭"]
    archive.write_bytes(zipped(files | {"others/b.png": files["scans/a.png"]}))
    with pytest.raises(InvalidData, match=r"scans/labels\.csv labels only some"):
        read_samples(archive, "a")


def test_names_sort_by_their_numbers_in_any_script():
    assert sorted(["পাতা ১০", "পাতা 3", "পাতা ২"], key=natural_order) == ["পাতা ২", "পাতা 3", "পাতা ১০"]
