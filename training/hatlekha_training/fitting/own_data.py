"""Fit a method on a user's data."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from importlib.util import find_spec
from pathlib import Path

import numpy as np

from hatlekha.charsets import CHARSETS
from hatlekha.errors import InvalidParameter
from hatlekha.store.catalogue import DEFAULT_METHOD, Store
from hatlekha.store.model import Model
from hatlekha.store.provenance import DataCredit
from hatlekha_training.data.loading import credits, merged_credits
from hatlekha_training.data.samples import Samples
from hatlekha_training.fitting.lines import files_of
from hatlekha_training.fitting.models import Job, Networks, build_model, labels_of, scored, with_glyph_network
from hatlekha_training.tuning.comparison import held_out

_WIDEST_CHARSET = "bangla-all"
_FEWEST_TUNING_DRAWS = 3000


def _source_of(start: str) -> tuple[Store, str]:
    """`--from` names a bundled charset, with or without /cnn, or a model's folder in any store."""
    folder = Path(start).resolve()
    if (folder / "manifest.json").exists():
        return Store(folder.parent.parent), folder.parent.name
    return Store(), start.removesuffix(f"/{DEFAULT_METHOD}")


@dataclass(frozen=True)
class Fitted:
    model: Model
    files: dict[str, bytes]
    held_out: Samples
    start: Model | None = None
    """What it was tuned from, if that has the same labels."""
    parent: Model | None = None
    """What it was tuned from, whatever its labels."""


def require_torch() -> None:
    if find_spec("torch") is None:
        raise InvalidParameter(
            "Fitting a network needs torch. Install the `neural` extra, or use --method gradient_svm."
        )


def _tuned(
    job: Job, glyphs: Samples, tests: Sequence[Samples], store: Store, start: Model, epochs: int | None
) -> Fitted:
    """With every label of `start`, and its calibration, which rests on far more images than these."""
    from hatlekha_training.tuning.glyphs import tune_glyph_network

    fitting, validation = held_out(glyphs, job.seed)
    old, files = start.manifest, files_of(store, start)
    draws = epochs * len(fitting) if epochs else max(20 * len(fitting), _FEWEST_TUNING_DRAWS)
    network = tune_glyph_network(files[old.network], fitting, old.labels, draws, job.seed)
    changes = {"method": job.method, "data": merged_credits(credits(fitting), old.data)}
    manifest, files = with_glyph_network(old.model_copy(update=changes), files, network)
    return Fitted(scored(Model(manifest, files), validation, tests), files, validation, start, start)


def fit_own(
    job: Job, samples: Samples, tests: Sequence[Samples] = (), start: str | None = None, epochs: int | None = None
) -> Fitted:
    if job.recipe.chains and (start or epochs):
        raise InvalidParameter(f"--from and --epochs are for networks. Use them with --method {DEFAULT_METHOD}.")
    if not job.recipe.chains:
        require_torch()
    inks = samples.inks()
    samples[np.array([ink is None for ink in inks])].report_left_out("they are blank")
    glyphs = samples.with_images(inks)
    bundled = Store()
    nearest = job.charset if job.charset in bundled.methods else _WIDEST_CHARSET
    networks, base, source = Networks.of(bundled, nearest), None, None
    data: list[DataCredit] = []
    if start:
        store, charset = _source_of(nearest if start == DEFAULT_METHOD else start)
        source = store.model(charset, DEFAULT_METHOD)
        # --from may name another charset whose network has the same outputs.
        own = store.model(job.charset, DEFAULT_METHOD) if (job.charset, DEFAULT_METHOD) in store.folders else None
        is_akin = own and own.network.outputs == source.network.outputs and job.charset in CHARSETS
        if own and is_akin and set(glyphs.labels) <= set(own.labels):
            return _tuned(job, glyphs, tests, store, own, epochs)
        base, data = Networks.of(store, charset).glyph, source.manifest.data  # Its terms pass on to what is made of it.
    labels_of(job.charset, glyphs)
    fitting, validation = glyphs.split(job.seed)
    if not job.recipe.chains:
        from hatlekha_training.neural.glyph_network import fit_glyph_network

        draws = epochs * len(fitting) if epochs else max(20 * len(fitting), 20_000 if start else 100_000)
        networks = replace(networks, glyph=fit_glyph_network(fitting, draws, job.seed, start=base))
    return Fitted(
        *build_model(job, fitting, validation, networks, tests, credits(fitting) + data), validation, parent=source
    )
