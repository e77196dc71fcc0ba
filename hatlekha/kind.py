"""What a kind of reading is made of. CONTRIBUTING.md says how to add one."""

import os
from collections.abc import Callable, Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import partial
from typing import TYPE_CHECKING, Any, Generic, TypeAlias, TypeVar

from hatlekha.errors import InvalidParameter
from hatlekha.files.decode import Source, decode
from hatlekha.files.picture import Picture
from hatlekha.options import Options
from hatlekha.results import COLUMNS, Failure, Row, attempt, one_line
from hatlekha.sheets import Columns, SheetRow, in_one_sheet, one_sheet
from hatlekha.timing import Stopwatch

if TYPE_CHECKING:
    from hatlekha.reader import Reader

Models: TypeAlias = "Reader"
Own = TypeVar("Own", bound=Options)
Result = TypeVar("Result")
ReadPicture: TypeAlias = Callable[[Picture, Stopwatch], Result]


@dataclass(frozen=True)
class Kind(Generic[Own, Result]):
    name: str
    """As `--as` and a template's fields give it."""
    options: type[Own]
    result: type[Result]
    prepare: Callable[[Models, Own], ReadPicture[Result]]
    """Checks the options against the store, and gives the function that reads a picture with them."""
    summary: str
    batch_summary: str | None = None
    """A kind without one has no batch route."""
    label: str | None = None
    """What the page calls an image or a field of this kind, if it offers it."""
    route: str = ""
    """If that is not its name."""
    example: Mapping[str, Any] = field(default_factory=dict)
    previews: Mapping[str, Any] = field(default_factory=lambda: {"crop": str})
    """The types of what a batch's `pictures` adds, besides the whole picture."""
    columns: Callable[[Models, Own], Sequence[str]] = lambda models, options: COLUMNS
    cells: Callable[[Row], Row] = dict
    """A row's values by column, where those are not simply its fields."""
    sheets: Callable[[Models, Own], Mapping[str, Columns]] = lambda models, options: one_sheet("text")
    """Those that a workbook of its results may have."""
    sheet_row: Callable[[Row, Row], SheetRow] = in_one_sheet
    """Where a row and its cells go in that workbook, and which of them are in doubt."""
    describe: Callable[[Row], str] = one_line
    """What `hatlekha read` prints after the image's name."""
    check: Callable[[Models, str, Any], Any] | None = None
    """Holds a person's correction to the rules of a reading, with the options of `/check`."""
    read_together: Callable[[Models, Iterable[Any], Own], Sequence[Any]] | None = None
    """Reads many images at once, where that is quicker."""
    read_file: Callable[[Models, Source, Own, Stopwatch], Result] | None = None
    """Takes the place of `prepare` for one whole file, where that may have several pages."""
    collator: Callable[[Models, Own], Any] = lambda models, options: None
    """What joins a batch's pages into records, if they are to be joined."""
    fills_a_page: bool = False
    why_no_model: str = ""
    """Why it takes no method and no charset, if it does not."""

    @property
    def path(self) -> str:
        return self.route or self.name

    def read(self, models: Models, image: Source, options: Own) -> Result:
        if self.read_file:
            return stamped(self.read_file(models, image, options, watch := Stopwatch()), watch)
        return timed(self.prepare(models, options), models, image)

    def read_each(self, models: Models, images: Iterable[Any], options: Own) -> list[Result | Failure]:
        """A bad image gets a `Failure` in its place. Bad options are raised, and do not fail every image."""
        if isinstance(images, (str, bytes, os.PathLike)) or hasattr(images, "read"):
            raise InvalidParameter("This takes a list of images. For one file's pages, pass reader.split(file).")
        if self.read_together:
            return list(self.read_together(models, images, options))
        read = partial(timed, self.prepare(models, options), models)
        return [attempt(read, image) for image in images]


def stamped(reading: Any, watch: Stopwatch) -> Any:
    watch.lap("model")
    reading.elapsed_ms = watch.elapsed_ms
    return reading


def timed(read: ReadPicture[Result], models: Models, image: Source) -> Result:
    watch = Stopwatch()
    picture = decode(image, models.limits)
    watch.lap("decode")
    return stamped(read(picture, watch), watch)
