"""Start servers on loopback, and load them for a bounded time."""

import os
import re
import signal
import socket
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from contextlib import contextmanager, suppress
from http.client import HTTPConnection
from pathlib import Path

import cv2
import psutil

from hatlekha.arrays import Array

HOST = "127.0.0.1"
FORM = "multipart/form-data; boundary=hatlekha-benchmark"
_WRK_SCRIPT = f"""
local requests, turn = {{}}, 0
function init(arguments)
  for index = 1, tonumber(arguments[1]) do
    local body = io.open(tostring(index), "rb"):read("*a")
    requests[index] = wrk.format("POST", nil, {{["Content-Type"] = "{FORM}"}}, body)
  end
end
function request()
  turn = turn % #requests + 1
  return requests[turn]
end
"""
OURS = ["hatlekha_service", "serve", "--host", HOST, "--workers", "1", "--port", "{port}"]


def encoded(image: Array, kind: str = "png") -> bytes:
    return cv2.imencode(f".{kind}", image)[1].tobytes()


def form(field: str, images: Sequence[bytes]) -> bytes:
    head = (
        f'--hatlekha-benchmark\r\nContent-Disposition: form-data; name="{field}"; filename="scan.png"\r\n\r\n'.encode()
    )
    return b"".join(head + image + b"\r\n" for image in images) + b"--hatlekha-benchmark--\r\n"


def post(connection: HTTPConnection, path: str, body: bytes) -> int:
    connection.request("POST", path, body, {"Content-Type": FORM})
    response = connection.getresponse()
    response.read()
    return response.status


@contextmanager
def running(words: Sequence[str], probe: bytes, checkout: Path | None = None) -> Iterator[tuple[int, int, float]]:
    """A server's port, its process id, and the seconds until it answered `probe`. `checkout` stands in for ours."""
    with socket.create_server((HOST, 0)) as spare:
        port = spare.getsockname()[1]
    command, start = [sys.executable, "-m", *(word.replace("{port}", str(port)) for word in words)], time.perf_counter()
    environment = os.environ | {"OMP_NUM_THREADS": "1", "OPENBLAS_NUM_THREADS": "1"}
    if checkout:
        environment["PYTHONPATH"] = str(checkout / "service")
    with subprocess.Popen(
        command, cwd=checkout, stdout=subprocess.DEVNULL, env=environment, start_new_session=True
    ) as server:
        try:
            for _ in range(1000):
                with suppress(OSError):
                    if server.poll() is not None or post(HTTPConnection(HOST, port, 60), "/recognize", probe) == 200:
                        break
                time.sleep(0.03)
            if server.poll() is not None or post(HTTPConnection(HOST, port, 60), "/recognize", probe) != 200:
                raise RuntimeError(f"{words} did not start")
            yield port, server.pid, time.perf_counter() - start
        finally:
            time.sleep(1)  # Lets the requests that wrk left behind end.
            server.terminate()
            with suppress(subprocess.TimeoutExpired):
                server.wait(5)
            with suppress(ProcessLookupError):
                os.killpg(server.pid, signal.SIGKILL)


def worker_of(supervisor: int) -> psutil.Process:
    return max(psutil.Process(supervisor).children(), key=lambda child: child.memory_info().rss)


def peak_megabytes(process: psutil.Process) -> float:
    """The most memory that it has held at any time. This needs Linux."""
    line = next(line for line in Path(f"/proc/{process.pid}/status").read_text().splitlines() if "VmHWM" in line)
    return int(line.split()[1]) * 1024 / 1e6


def requests_a_second(port: int, path: str, bodies: Sequence[bytes], connections: int = 16, seconds: int = 2) -> float:
    """One run of wrk, with the bodies in turn. Any failed request voids it."""
    with tempfile.TemporaryDirectory() as folder:
        for number, body in enumerate(bodies, 1):
            Path(folder, str(number)).write_bytes(body)
        Path(folder, "post.lua").write_text(_WRK_SCRIPT)
        words = f"wrk -t1 -c{connections} -d{seconds}s --timeout 20s -s post.lua http://{HOST}:{port}{path}".split()
        report = subprocess.run(
            [*words, "--", str(len(bodies))], cwd=folder, capture_output=True, text=True, check=True
        ).stdout
    if "Non-2xx" in report or "Socket errors" in report:
        raise RuntimeError(report)
    return float(re.findall(r"Requests/sec:\s+([\d.]+)", report)[0])
