"""Requests a second against three rivals, one worker each: python -m benchmarks.throughput DATA"""

import sys
import timeit
import zipfile
from contextlib import ExitStack
from functools import partial
from http.client import HTTPConnection
from pathlib import Path
from statistics import median

from benchmarks.harness import HOST, OURS, form, post, requests_a_second, running
from hatlekha_training.data.loading import require_set

_BATCH = 100


def _raw_scans(data: Path) -> list[bytes]:
    with zipfile.ZipFile(require_set(data, "ekush-digit-scans")) as archive:
        names = [name for name in archive.namelist() if not name.endswith("/")]
        return [archive.read(name) for name in names[:: len(names) // _BATCH][:_BATCH]]


def main(data: Path) -> None:
    scans, training = _raw_scans(data), str(require_set(data, "cmaterdb-3.1.1"))
    ones, many = [form("file", [scan]) for scan in scans], [form("files", scans)]
    with ExitStack() as servers:
        loads = {}
        for rival in ("scikit", "litserve", "litserve-batched", "ceiling"):
            port = servers.enter_context(running(["benchmarks.rivals", rival, "{port}", training], ones[0]))[0]
            loads[rival] = partial(requests_a_second, port, "/recognize", ones)
        port = servers.enter_context(running(OURS, ones[0]))[0]
        for method in ("cnn", "hog_zernike_svm"):
            loads[method] = partial(requests_a_second, port, f"/recognize?method={method}", ones)
            loads[f"{method}, batch"] = partial(requests_a_second, port, f"/recognize/batch?method={method}", many, 1)
        # The machine's speed drifts, so the servers take turns, and each is given its median round.
        rounds = [
            {name: load() * (_BATCH if ", batch" in name else 1) for name, load in loads.items()} for _ in range(5)
        ]
        rates = {name: median(one_round[name] for one_round in rounds) for name in loads}
        send = partial(post, HTTPConnection(HOST, port), "/recognize/batch")
        small, large = (
            sorted(timeit.repeat(partial(send, form("files", scans * (count // _BATCH))), number=1, repeat=7))[3]
            for count in (500, 5000)
        )
    litserve = max(rates["litserve"], rates["litserve-batched"])
    for name, rate in rates.items():
        print(f"{name:28}{rate:8.0f} images a second")
    print(f"hog_zernike_svm / scikit:        {rates['hog_zernike_svm'] / rates['scikit']:.2f}")
    print(f"cnn / the better LitServe:       {rates['cnn'] / litserve:.2f}")
    print(f"cnn / ceiling:                   {rates['cnn'] / rates['ceiling']:.2f}")
    for method in ("cnn", "hog_zernike_svm"):
        print(f"{method + ' batch / scikit:':33}{rates[f'{method}, batch'] / rates['scikit']:.2f}")
    print(f"time of 5,000 images / of 500:   {large / small:.2f}")


if __name__ == "__main__":
    main(Path(sys.argv[1]))
