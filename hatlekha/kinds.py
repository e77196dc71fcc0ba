"""Every kind of reading, by name."""

from typing import Any

from hatlekha.addresses.kind import POSTAL_CODE
from hatlekha.characters.kind import CHARACTER, PAGE
from hatlekha.forms.kind import FORM
from hatlekha.kind import Kind
from hatlekha.numbers.kind import NUMBER
from hatlekha.tables.kind import TABLE
from hatlekha.text.kind import TEXT

_ALL: tuple[Kind[Any, Any], ...] = (CHARACTER, NUMBER, POSTAL_CODE, PAGE, TEXT, FORM, TABLE)
KINDS = {kind.name: kind for kind in _ALL}
