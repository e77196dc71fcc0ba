"""A line network with its calibration, and putting it into a store."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from pathlib import Path

from hatlekha.charsets import CHARSETS, DIGIT_CHARSETS
from hatlekha.store.calibrators import ConfidenceModel, NumberCalibrator
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.manifest import FORMAT_VERSION, LineSpec, Manifest
from hatlekha.store.model import Model, checksum
from hatlekha.store.provenance import DataCredit, Fit
from hatlekha_training.data.loading import merged_credits
from hatlekha_training.fitting.artifacts import artifact_name, network_name
from hatlekha_training.fitting.lineage import recorded
from hatlekha_training.fitting.writing import folder_of, write_folders


@dataclass(frozen=True)
class Lines:
    network: bytes
    confidence: ConfidenceModel | NumberCalibrator
    parent: str | None = None
    """The file of the network that this one was fitted further from."""

    @property
    def name(self) -> str:
        return artifact_name("lines", self.network)

    @property
    def spec(self) -> LineSpec:
        return LineSpec(network=network_name("lines", self.network), judge=self.confidence)


def files_of(store: Store, model: Model) -> dict[str, bytes]:
    folder = store.folders[model.manifest.charset, model.manifest.method]
    return {name: (folder / name).read_bytes() for name in model.manifest.files}


def lines_of(store: Store, model: Model) -> Lines | None:
    spec = model.manifest.lines
    return Lines(files_of(store, model)[spec.network], spec.judge) if spec else None


def with_lines(manifest: Manifest, files: dict[str, bytes], lines: Lines) -> tuple[Manifest, dict[str, bytes]]:
    old = manifest.lines.network if manifest.lines else manifest.string_network
    files = {name: content for name, content in files.items() if name != old} | {lines.spec.network: lines.network}
    digests = {name: checksum(content) for name, content in files.items()}
    changes = {"format_version": FORMAT_VERSION, "string_network": None, "lines": lines.spec, "files": digests}
    return manifest.model_copy(update=changes), files


def write_lines(
    target: Path,
    source: Store,
    lines: Lines,
    data: Sequence[DataCredit],
    methods: Collection[str] | None = None,
    fit: Fit | None = None,
) -> None:
    """Write `source`'s models of digits with `lines` in them. What reads single characters stays as it is."""
    chosen = [key for key in source.folders if key[0] in DIGIT_CHARSETS and (methods is None or key[1] in methods)]
    loaded = [(model.manifest, files_of(source, model)) for model in (source.model(*key) for key in chosen)]
    folders = []
    for manifest, files in loaded:
        if tuple(manifest.labels) == CHARSETS[manifest.charset]:
            credited = merged_credits(manifest.data, data if manifest.method == DEFAULT_METHOD else [])
            manifest = recorded(manifest, fit, manifest.fits) if fit else manifest
            folders.append(folder_of(*with_lines(manifest.model_copy(update={"data": credited}), files, lines)))
    write_folders(target, folders)
