"""Read cells as words, in the language that their table shows."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace

from hatlekha.files.picture import Picture
from hatlekha.tables.crops import CellInk
from hatlekha.text.languages import runs_of
from hatlekha.text.layout import Layout, upright_layout
from hatlekha.text.reading import TextRequest
from hatlekha.text.results import TextReading
from hatlekha.text.with_english import EnglishRequest

_BANGLA_SHARE = 0.1  # Of the cells.
_HOPELESS = 0.7  # An English word that is less likely in its first view gets no other: it would not be accepted.


@dataclass(frozen=True)
class TextReader:
    request: TextRequest | EnglishRequest
    shows_bangla: bool = False
    """A scribble often passes for Bangla, so that is read only where the table plainly shows some."""
    layouts: Mapping[int, Layout] = field(default_factory=dict)
    """Those that are known already, by the identity of their ink."""

    def _layout(self, ink: CellInk) -> Layout:
        own = self.request
        if isinstance(own, TextRequest):
            return upright_layout(own.model.network, ink.grey)
        return own.layout(ink.grey) if own.cells else upright_layout(own.bangla.model.network, ink.grey, True)

    def for_cells(self, inks: Sequence[CellInk], shows_bangla: bool) -> "TextReader":
        """For a header or a column, in a table that `shows_bangla` elsewhere or not."""
        layouts = {id(ink): self._layout(ink) for ink in inks}
        shows_bangla |= sum(map(_is_plainly_bangla, layouts.values())) > _BANGLA_SHARE * len(inks)
        return TextReader(self.request, shows_bangla, layouts)

    def reading(self, ink: CellInk) -> TextReading:
        own, layout = self.request, self.layouts.get(id(ink)) or self._layout(ink)
        if isinstance(own, EnglishRequest):
            may_be_bangla = self.shows_bangla or bool(own.bangla.choices) or _is_plainly_bangla(layout)
            own = replace(own, may_be_bangla=own.may_be_bangla and may_be_bangla, hopeless=_HOPELESS)
        return own.read_layout(Picture(ink.grey), layout)


def _is_plainly_bangla(layout: Layout) -> bool:
    return any(
        run.language == "bn" for row in layout.rows for view in row for run in runs_of(view, expects_english=True)
    )
