"""A set of labelled images, and the ways to cut it."""

import zlib
from collections.abc import Collection, Iterator, Sequence
from dataclasses import dataclass, replace

import numpy as np

from hatlekha.arrays import Array
from hatlekha.glyphs.isolation import find_glyph
from hatlekha_training.progress import parallel_map

_MOST_NAMED = 200


@dataclass(frozen=True)
class Samples:
    """Parallel arrays. `images` holds grey images, or cropped ink after `glyphs()`. An unknown writer is ""."""

    images: Array
    labels: Array
    writers: Array
    sources: Array
    names: Array
    """Each one's file, or else its place in its source."""

    @classmethod
    def of(
        cls,
        images: Sequence[Array] | Array,
        labels: Sequence[str],
        source: str,
        writers: Sequence[str] | None = None,
        names: Sequence[str] | None = None,
    ) -> "Samples":
        count = len(labels)
        known = np.array(writers if writers is not None else [""] * count, str)
        named = np.array(names or range(count)).astype(str)
        return cls(np.fromiter(images, object, count), np.array(labels, str), known, np.full(count, source), named)

    @classmethod
    def join(cls, parts: Sequence["Samples"]) -> "Samples":
        return cls(*map(np.concatenate, zip(*(vars(part).values() for part in parts), strict=True)))

    def __len__(self) -> int:
        return len(self.labels)

    def __getitem__(self, chosen: Array | slice) -> "Samples":
        return Samples(*(column[chosen] for column in vars(self).values()))

    def with_images(self, images: Sequence[Array | None]) -> "Samples":
        """The same samples with other images; those with None are left out."""
        changed = replace(self, images=np.fromiter(images, object, len(self)))
        return changed[np.array([image is not None for image in images], bool)]

    def inks(self) -> list[Array | None]:
        """Each image's ink, found as the service finds it. None for a blank image."""
        return parallel_map(find_glyph, list(self.images), "finding ink")

    def glyphs(self) -> "Samples":
        """The samples that are not blank, with their ink for their images."""
        return self.with_images(self.inks())

    def inverted(self) -> "Samples":
        """As ink, for crops that are too tight for the ink finder."""
        return self.with_images(list(map(np.invert, self.images)))

    def within(self, labels: Collection[str]) -> "Samples":
        return self[np.isin(self.labels, list(labels))]

    def numbers(self) -> "Samples":
        return self[np.char.isdecimal(self.labels)]

    def report_left_out(self, why: str) -> None:
        """Tell the user that these samples take no part in a fit."""
        if len(self):
            more = f" and {len(self) - _MOST_NAMED} more" if len(self) > _MOST_NAMED else ""
            print(f"Left out, as {why}: {', '.join(self.names[:_MOST_NAMED].tolist())}{more}.")

    def by_source(self) -> Iterator[tuple[str, "Samples"]]:
        for source in dict.fromkeys(self.sources.tolist()):
            yield source, self[self.sources == source]

    def targets(self, labels: Sequence[str]) -> Array:
        index = {label: number for number, label in enumerate(labels)}
        return np.array([index[label] for label in self.labels.tolist()], np.int64)

    def draw(self, most: int, seed: int) -> "Samples":
        """At most `most` samples of each source, in their order."""
        rng = np.random.default_rng(seed)
        return Samples.join([part[np.sort(rng.permutation(len(part))[:most])] for _, part in self.by_source()])

    def folds(self, count: int, seed: int) -> Array:
        """A fold number for each sample: by writer where a source has enough of them, else evenly within each class."""
        folds = np.zeros(len(self), np.int64)
        for source in np.unique(self.sources):
            inside = self.sources == source
            writers, writer_of = np.unique(self.writers[inside], return_inverse=True)
            if len(writers) >= 2 and "" not in writers:
                # With many writers a hash decides, so that every charset of a set holds out the same people.
                hashes = np.array([zlib.crc32(f"{seed} {writer}".encode()) for writer in writers])
                folds[inside] = (hashes if len(writers) > 200 else hashes.argsort().argsort())[writer_of] % count
                continue
            for label in np.unique(self.labels[inside]):
                members = np.flatnonzero(inside & (self.labels == label))
                rng = np.random.default_rng([seed, *label.encode()])
                folds[members] = rng.permutation(len(members)) % count
        return folds

    def split(self, seed: int) -> tuple["Samples", "Samples"]:
        """Fitting and validation parts. The latter is a twelfth of each source, or a fifth of a small one."""
        held = np.zeros(len(self), bool)
        for source, part in self.by_source():
            held[self.sources == source] = part.folds(12 if len(part) > 1500 else 5, seed) == 0
        return self[~held], self[held]
