"""Long readings take turns, stop for a client that has gone, and keep to the operator's limit."""

import asyncio
import base64
import json
import threading
from http.client import HTTPConnection

import psutil
import pytest

from examples import receipt
from examples.text import written
from hatlekha.errors import Overloaded
from hatlekha.pacing import give_way
from hatlekha_service.api.lanes import Lane
from tests.support import encoded, eventually, png, serving

pytestmark = pytest.mark.slow
PAGE = base64.b64encode(encoded(receipt.filled())).decode()
ENDLESS = receipt.template() | {
    "checks": [],
    "fields": [{"name": str(place), "kind": "postal-code", "box": [100, 280, 1010, 250]} for place in range(5000)],
}
"""It would take many minutes."""


def begun(server, route, accept="*/*"):
    body = json.dumps({"files" if "batch" in route else "file": PAGE, "template": ENDLESS})
    connection = HTTPConnection("127.0.0.1", server.port)
    connection.request("POST", route, body, {"Content-Type": "application/json", "Accept": accept})
    return connection


def test_endless_forms_hold_nothing_up_and_end_with_their_clients():
    with serving("--max-queued", 5) as server:
        worker = psutil.Process(server.workers()[0])
        before = worker.cpu_times().user
        clients = [begun(server, "/form"), begun(server, "/form"), begun(server, "/form/batch")]
        clients.append(begun(server, "/form/batch", "application/x-ndjson"))
        eventually(lambda: worker.cpu_times().user > before + 4)
        assert server.client.post("/number", content=png("২০৪৮৩")).json()["number"] == "20483"
        assert server.client.post("/number/batch", content=png("৭৪")).json()["results"][0]["number"] == "74"
        clients.append(begun(server, "/form"))
        eventually(lambda: server.client.get("/health/ready").status_code == 503)
        for client in clients:
            client.close()
        eventually(lambda: server.client.get("/health/ready").is_success and worker.cpu_percent(0.5) < 5)
        assert not [record for record in server.records() if record.get("level") == "error"]


def test_a_limit_on_processor_time():
    with serving("--max-reading-seconds", 0.3) as server:
        page = encoded(written(*["আজ সকালে তোমার চিঠি পেয়েছি আর কাল তার উত্তর দেব"] * 24))
        for refusal in (
            server.client.post("/form", json={"file": PAGE, "template": ENDLESS}),
            server.client.post("/text", content=page),
        ):
            assert refusal.status_code == 413 and "0.3 seconds of processor time" in refusal.json()["detail"]
        long, short = server.client.post("/text/batch", files=[("files", page), ("files", png(" "))]).json()["results"]
        assert (long["error"]["code"], short["reason"]) == ("too_large", "blank")


def test_a_lane_runs_no_more_than_its_width_and_knows_when_it_is_stuck():
    async def scenario():
        lane, release, running, most = Lane("test", 2, 8, 0), threading.Event(), set(), []

        def work():
            for _ in range(30):
                running.add(threading.get_ident())
                most.append(len(running))
                release.wait(0.005)
                running.remove(threading.get_ident())
                give_way()

        await asyncio.gather(*(lane.run(work) for _ in range(5)))
        assert max(most) == 2 and not lane.is_stuck(0)
        blocked = [asyncio.create_task(lane.run(release.wait)) for _ in range(2)]
        await asyncio.to_thread(eventually, lambda: lane.is_stuck(0.05))
        with pytest.raises(Overloaded):
            await lane.run(work, patience=0.01)
        release.set()
        assert await asyncio.gather(*blocked, lane.run(lambda: 1)) == [True, True, 1]

    asyncio.run(scenario())
