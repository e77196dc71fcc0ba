"""What uvicorn's HTTP/1.1 lacks: patience with honest clients, and none with idle ones."""

import asyncio
from typing import Any

import httptools
from uvicorn.protocols.http.httptools_impl import HttpToolsProtocol

SLOWEST_BYTES_A_SECOND = 16_384


class _Answering:
    """The transport as one answer sees it."""

    def __init__(self, protocol: "Protocol") -> None:
        self._protocol, self._transport = protocol, protocol.transport
        self._has_begun, self._held, self._is_last = False, b"", not protocol.cycle.keep_alive

    def __getattr__(self, name: str) -> Any:
        return getattr(self._transport, name)

    def write(self, data: bytes) -> None:
        """The headers wait for the body until the loop's next turn, so that a short answer is one packet."""
        if self._has_begun:
            held, self._held = self._held, b""
            self._transport.write(held + data)
        else:
            self._has_begun, self._held = True, data
            self._protocol.loop.call_soon(self._flush)

    def _flush(self) -> None:
        if self._held and not self._transport.is_closing():
            self.write(b"")

    def close(self) -> None:
        """Closing a last request before it has all arrived would reset the answer away."""
        self._flush()
        if self._is_last:
            self._protocol.close_when_received()
        else:
            self._transport.close()


class Protocol(HttpToolsProtocol):
    patience = 10.0
    _deadline: asyncio.TimerHandle | None = None
    _is_in_body = _should_close = False
    _discarding_until = 0.0

    def _close_at(self, time: float | None) -> None:
        if self._deadline is not None:
            self._deadline.cancel()
        self._deadline = None if time is None else self.loop.call_at(time, self.transport.close)

    def connection_made(self, transport: asyncio.Transport) -> None:  # type: ignore[override]
        super().connection_made(transport)
        self._close_at(self.loop.time() + self.patience)

    def connection_lost(self, exc: Exception | None) -> None:
        self._close_at(None)
        super().connection_lost(exc)

    def close_when_received(self) -> None:
        self._should_close = True
        if not self._is_in_body:
            self.transport.close()

    def _should_upgrade(self) -> bool:
        """So that uvicorn passes over a request that offers an upgrade. `_feed` brings it back without the offer."""
        return True

    def _feed(self, data: bytes) -> None:
        while True:
            try:
                return self.parser.feed_data(data)
            except httptools.HttpParserUpgrade as offer:
                # The parser has stopped before the body, and will not go on. Java and `curl --http2` offer h2c.
                kept = [b"%s: %s\r\n" % header for header in self.headers if header[0] != b"upgrade"]
                if len(kept) == len(self.headers):
                    raise httptools.HttpParserError from None
                line = b"%s %s HTTP/%s\r\n" % (self.parser.get_method(), self.url, self.scope["http_version"].encode())
                data = b"".join([line, *kept, b"\r\n", data[offer.args[0] :]])
                self.parser = httptools.HttpRequestParser(self)
                self.parser.set_dangerous_leniencies(lenient_data_after_close=True)

    def data_received(self, data: bytes) -> None:
        self._unset_keepalive_if_required()
        try:
            self._feed(data)
        except httptools.HttpParserError:
            return self.send_400_response("Invalid HTTP request received.")
        if self.cycle is not None and not self.cycle.response_complete:
            return
        now = self.loop.time()
        if self._is_in_body:  # It was answered early, and may read that only when it has sent the rest.
            earned = (self._discarding_until or now) + len(data) / SLOWEST_BYTES_A_SECOND
            self._discarding_until = min(earned, now)
            self._close_at(self._discarding_until + self.patience)
        elif self._deadline is None:  # uvicorn would wait for ever for the end of the headers.
            self._close_at(now + self.patience)

    def on_headers_complete(self) -> None:
        self._close_at(None)
        super().on_headers_complete()
        if not self.parser.should_upgrade():
            self._is_in_body, self._discarding_until = True, 0.0
            self.cycle.transport = _Answering(self)  # type: ignore[assignment]

    def on_message_complete(self) -> None:
        super().on_message_complete()
        self._is_in_body = False
        if self._should_close:
            self.transport.close()
