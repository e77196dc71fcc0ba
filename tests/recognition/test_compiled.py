"""The compiled CTC search against the same source as plain Python, and the build without a compiler."""

import os
import shutil
import subprocess
import sys
import types
import zipfile

import numpy as np
import pytest

from hatlekha.compiled import PLAIN_VARIABLE, compiled_twin, twin_name
from hatlekha.recognition import ctc_decoder, ctc_search
from tests.recognition.test_ctc_decoder import torch_probability
from tests.support import ROOT, program


@pytest.fixture
def compiled():
    program("cc")
    assert ctc_decoder.COMPILED, "the kernels are outdated or were not built: run `make test`, which installs again"
    return ctc_decoder.COMPILED


def peaked(seed):
    return np.random.default_rng(seed).dirichlet([0.6, 0.1, 0.1, 0.1, 0.1], 25)


@pytest.mark.parametrize("seed", range(10))
@pytest.mark.parametrize("prior", [None, lambda prefix: 0.5 if sum(prefix) % 3 else 2.0])
def test_both_searches_find_the_same(compiled, seed, prior):
    candidates = ctc_decoder.prune_outputs(peaked(seed), 1e-3)
    plain, quick = (module.beam_search(candidates, prior, 1e-3) for module in (ctc_search, compiled))
    assert len(plain) > 1 and [one[0] for one in plain] == [one[0] for one in quick]
    assert [one[1] for one in plain] == pytest.approx([one[1] for one in quick], rel=1e-9)


@pytest.mark.parametrize("way", ["compiled", "arrays", "loops"])
def test_every_forward_algorithm_agrees_with_torch(request, monkeypatch, way):
    module = request.getfixturevalue("compiled") if way == "compiled" else {"loops": ctc_search}.get(way)
    monkeypatch.setattr(ctc_decoder, "COMPILED", module)
    probabilities, labellings = peaked(0), [[1], [2, 2, 3], [4, 1, 1, 2, 3, 4, 1, 2, 3, 4, 1, 2, 3]]
    found = np.exp(ctc_decoder.ctc_log_likelihoods(probabilities, labellings))
    assert found == pytest.approx([torch_probability(probabilities, one, 0) for one in labellings], rel=1e-6, abs=0)


def test_an_outdated_twin_is_not_used(compiled, tmp_path, monkeypatch):
    source = ROOT / "hatlekha/recognition/ctc_search.py"
    shutil.copy(source.with_suffix(".pxd"), tmp_path)
    (edited := tmp_path / source.name).write_text(f"{source.read_text()}\n")
    assert twin_name(edited) != twin_name(source)
    assert compiled_twin(types.SimpleNamespace(__package__=ctc_search.__package__, __file__=str(edited))) is None
    monkeypatch.setenv(PLAIN_VARIABLE, "1")
    assert compiled_twin(ctc_search) is None


@pytest.mark.slow
def test_a_wheel_is_built_with_no_compiler(tmp_path):
    words = [sys.executable, "-m", "pip", "wheel", "--quiet", "--no-deps", "--wheel-dir", tmp_path, ROOT]
    subprocess.run(words, check=True, env=os.environ | {"CC": "no-such-compiler"})
    [wheel] = tmp_path.glob("*-py3-none-any.whl")
    zipfile.ZipFile(wheel).extractall(tmp_path / "site")
    code = "import hatlekha, sys; print(hatlekha.__file__, hatlekha.Reader().number(sys.argv[1]).number)"
    words = [sys.executable, "-c", code, ROOT / "examples/number.png"]
    printed = subprocess.run(words, check=True, capture_output=True, text=True, cwd=tmp_path / "site").stdout
    assert printed.startswith(str(tmp_path)) and printed.endswith(" 20483\n")
    assert not [name for name in zipfile.ZipFile(wheel).namelist() if name.endswith(".so")]
