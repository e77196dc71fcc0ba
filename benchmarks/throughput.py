"""Requests a second against three rivals, one worker each: python -m benchmarks.throughput TRAINING_SET"""

import sys
import timeit
from contextlib import ExitStack
from functools import partial
from http.client import HTTPConnection
from statistics import median

from benchmarks.harness import HOST, OURS, encoded, form, post, requests_a_second, running
from examples.drawing import drawn

_BATCH = 100


def main(data: str) -> None:
    scan = encoded(drawn("৭", 52, margin=6))
    one, many = form("file", [scan]), form("files", [scan] * _BATCH)
    with ExitStack() as servers:
        loads = {}
        for rival in ("scikit", "litserve", "litserve-batched", "ceiling"):
            port = servers.enter_context(running(["benchmarks.rivals", rival, "{port}", data], one))[0]
            loads[rival] = partial(requests_a_second, port, "/recognize", one)
        port = servers.enter_context(running(OURS, one))[0]
        for method in ("cnn", "hog_zernike_svm"):
            loads[method] = partial(requests_a_second, port, f"/recognize?method={method}", one)
            loads[f"{method}, batch"] = partial(requests_a_second, port, f"/recognize/batch?method={method}", many, 1)
        # The machine's speed drifts, so the servers take turns, and each is given its median round.
        rounds = [
            {name: load() * (_BATCH if ", batch" in name else 1) for name, load in loads.items()} for _ in range(5)
        ]
        rates = {name: median(one_round[name] for one_round in rounds) for name in loads}
        send = partial(post, HTTPConnection(HOST, port), "/recognize/batch")
        small, large = (
            sorted(timeit.repeat(partial(send, form("files", [scan] * count)), number=1, repeat=7))[3]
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
    main(sys.argv[1])
