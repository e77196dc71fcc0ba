from hypothesis import example, given, settings
from hypothesis import strategies as st
from python_multipart.exceptions import FormParserError

from hatlekha_service.api.transport import parts
from hatlekha_service.api.transport.parts import AnyParts, Parts

HEAD = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a 1.png"\r\nContent-Type: image/png\r\n\r\n'
FIELD = b'\r\n--edge\r\nContent-Disposition: form-data; name="top_k"\r\n\r\n2'
NEXT, TAIL = b"\r\n" + HEAD, b"\r\n--edge--\r\n"
PIECES = [b"\r\n", b"--", b"edge", b"\r", b"\x89PNG", HEAD, NEXT, FIELD, TAIL]


def parsed(kind, body, step):
    found = []
    parser = kind(b"edge", lambda *part: found.append(part))
    try:
        for start in range(0, len(body), step):
            parser.write(body[start : start + step])
        parser.finish()
    except FormParserError:
        return None
    return found


@settings(max_examples=500)
@example([], True, 1000)
@example([HEAD], True, 1000)
@example([b"\x89PNG", NEXT, b"\r\n", b"--", b"edge", b"edge", FIELD, NEXT], True, 7)
@given(st.lists(st.sampled_from(PIECES), max_size=7), st.booleans(), st.sampled_from([1, 7, 100, 1000]))
def test_the_shortcut_agrees_with_the_library(pieces, is_whole, step):
    body = HEAD + b"".join(pieces) + TAIL * is_whole
    assert parsed(Parts, body, step) == parsed(AnyParts, body, len(body))


def test_a_large_file_goes_to_the_library_with_all_that_follows():
    contents = [b"small", b"large" * 30_000, b"last"]
    assert parsed(Parts, HEAD + NEXT.join(contents) + TAIL, 4096) == [("file", "a 1.png", one) for one in contents]


def test_small_plain_files_need_no_library(monkeypatch):
    monkeypatch.delattr(parts, "MultipartParser")
    assert [part[2] for part in parsed(Parts, HEAD + NEXT.join([b"1", b"2", b"3"]) + TAIL, 50)] == [b"1", b"2", b"3"]
