from hypothesis import example, given, settings
from hypothesis import strategies as st

from hatlekha_service.api.transport.forms import Form, plain_form

HEAD = b'--edge\r\nContent-Disposition: form-data; name="file"; filename="a 1.png"\r\nContent-Type: image/png\r\n\r\n'
TAIL = b"\r\n--edge--\r\n"


@settings(max_examples=300)
@example([])
@example([HEAD])
@given(st.lists(st.sampled_from([b"\r\n", b"--", b"edge", b"\r", b"\x89PNG", HEAD, TAIL]), max_size=6))
def test_the_shortcut_agrees_with_the_library_or_declines(pieces):
    content = b"".join(pieces)
    quick = plain_form(b"edge", HEAD + content + TAIL)
    assert (quick is None) == (b"\r\n--edge" in b"\r\n" + content)
    if quick:
        form = Form(b"edge", 5)
        form.write(HEAD + content + TAIL)
        assert quick == form.finish()
