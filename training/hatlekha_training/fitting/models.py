"""From a recipe and labelled glyphs to a calibrated, scored model."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from hatlekha.characters.reading import read_glyphs
from hatlekha.charsets import CHARSETS, EXPERIMENTAL
from hatlekha.errors import InvalidData
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.manifest import Calibration, Manifest, PipelineSpec
from hatlekha.store.model import Model, checksum
from hatlekha.store.provenance import DataCredit
from hatlekha_training.data.loading import credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.evaluation.characters import read_characters
from hatlekha_training.evaluation.metrics import Outcomes
from hatlekha_training.fitting.artifacts import network_name
from hatlekha_training.fitting.calibration import calibrate, calibration_set, fit_temperature
from hatlekha_training.fitting.lines import Lines, files_of, lines_of
from hatlekha_training.fitting.pipelines import fit_pipeline
from hatlekha_training.recipes import Recipe

FEWEST_PER_CLASS = 5
_NO_SAY = 1e6  # At this temperature a member still votes, but its probabilities are all alike.


@dataclass(frozen=True)
class Networks:
    glyph: bytes
    lines: Lines | None = None

    @classmethod
    def of(cls, store: Store, charset: str) -> "Networks":
        model = store.model(charset, DEFAULT_METHOD)
        return cls(files_of(store, model)[model.manifest.network], lines_of(store, model))


@dataclass(frozen=True)
class Job:
    method: str
    charset: str
    recipe: Recipe
    seed: int = 0
    use_prototypes: bool = False


def labels_of(charset: str, glyphs: Samples) -> list[str]:
    present, counts = np.unique(glyphs.labels, return_counts=True)
    if len(present) < 2:
        raise InvalidData(f"A fit needs at least two classes with ink in their images; there are {len(present)}.")
    if counts.min() < FEWEST_PER_CLASS:
        raise InvalidData(
            f"Class {present[counts.argmin()]} has {counts.min()} usable images; each needs {FEWEST_PER_CLASS}."
        )
    return [label for label in CHARSETS.get(charset, present.tolist()) if label in present]


def build_model(
    job: Job,
    fitting: Samples,
    validation: Samples,
    networks: Networks,
    tests: Sequence[Samples] = (),
    data: list[DataCredit] | None = None,
) -> tuple[Model, dict[str, bytes]]:
    """`fitting` and `validation` hold glyphs; `tests` hold grey images, and are only scored, last of all."""
    labels = labels_of(job.charset, Samples.join([fitting, validation]))
    if missing := set(labels) - set(fitting.labels.tolist()):
        raise InvalidData(
            f"Only the writers kept for validation wrote {', '.join(sorted(missing))}. Add samples, or change --seed."
        )
    tuning = calibration_set(validation, job.seed)
    network = network_name("glyphs", networks.glyph)
    files, specs, lines = {network: networks.glyph}, list[PipelineSpec](), None
    if networks.lines and tuple(labels) == CHARSETS.get(job.charset):
        lines = networks.lines.spec
        files[lines.network] = networks.lines.network
    for chain in job.recipe.chains:
        fitted = fit_pipeline(chain, fitting, labels, job.seed, job.use_prototypes)
        files |= fitted.files
        spec = fitted.pipeline.spec
        if len(job.recipe.chains) > 1:
            temperature = fit_temperature(fitted.pipeline(list(tuning.images)), tuning.targets(labels))
            has_say = job.recipe.breaks_ties in (None, len(specs))
            spec = spec.model_copy(update={"temperature": temperature if has_say else _NO_SAY})
        specs.append(spec)
    manifest = Manifest(
        method=job.method,
        charset=job.charset,
        description=job.recipe.description,
        labels=labels,
        pipelines=specs,
        network=network,
        lines=lines,
        calibration=Calibration(temperature=1, threshold=0, doubt_threshold=1),
        files={name: checksum(content) for name, content in files.items()},
        data=data or credits(fitting),
        experimental=job.charset in EXPERIMENTAL,
        command="",
    )
    return scored(calibrated(Model(manifest, files), files, tuning), validation, tests), files


def calibrated(model: Model, files: dict[str, bytes], glyphs: Samples) -> Model:
    return Model(model.manifest.model_copy(update={"calibration": calibrate(model, glyphs)}), files)


def with_glyph_network(
    manifest: Manifest, files: dict[str, bytes], network: bytes
) -> tuple[Manifest, dict[str, bytes]]:
    name = network_name("glyphs", network)
    files = {other: content for other, content in files.items() if other != manifest.network} | {name: network}
    digests = {other: checksum(content) for other, content in files.items()}
    return manifest.model_copy(update={"network": name, "files": digests}), files


def scored(model: Model, validation: Samples, tests: Sequence[Samples]) -> Model:
    model.check()
    checked = Outcomes.of(validation.labels.tolist(), read_glyphs(model, list(validation.images)))
    scores = [read_characters(model, test).score(str(test.sources[0])) for test in tests]
    model.manifest = model.manifest.model_copy(update={"validation": checked.score("validation"), "tests": scores})
    return model
