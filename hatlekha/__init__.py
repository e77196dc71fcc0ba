"""Read handwritten digits, characters and postal codes in Bangla and five other scripts, and Bangla text."""

from hatlekha.errors import HatlekhaError
from hatlekha.limits import Limits
from hatlekha.reading.reader import Reader
from hatlekha.reading.results import CharacterReading, Failure, NumberReading, PageReading, PostalReading, TextReading

__version__ = "1.1.0"
__all__ = [
    "CharacterReading",
    "Failure",
    "HatlekhaError",
    "Limits",
    "NumberReading",
    "PageReading",
    "PostalReading",
    "Reader",
    "TextReading",
]
