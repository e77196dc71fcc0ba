"""Read handwritten digits, numbers and postal codes in ten scripts, Bangla and English text, forms and tables."""

from hatlekha.addresses.results import PostalReading
from hatlekha.characters.results import CharacterReading, PageReading
from hatlekha.errors import HatlekhaError
from hatlekha.forms.results import FormReading
from hatlekha.forms.template import Template
from hatlekha.limits import Limits
from hatlekha.numbers.results import NumberReading
from hatlekha.reader import Reader
from hatlekha.results import Failure
from hatlekha.tables.results import TableReading
from hatlekha.text.results import TextReading

__version__ = "1.2.0"
__all__ = [
    "CharacterReading",
    "Failure",
    "FormReading",
    "HatlekhaError",
    "Limits",
    "NumberReading",
    "PageReading",
    "PostalReading",
    "Reader",
    "TableReading",
    "Template",
    "TextReading",
]
