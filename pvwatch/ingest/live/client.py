"""aiomqtt's client, without the objects that it and paho make for each message."""

from collections.abc import Callable
from math import inf
from typing import Any, Self

from paho.mqtt.client import MQTT_ERR_SUCCESS, MQTTMessage, MQTTv5

from pvwatch.cancellable import CancellableClient
from pvwatch.ingest.live.read_ahead import ReadAhead

RETAIN, QOS_1, QOS_2 = 0x01, 0x02, 0x04  # in a PUBLISH packet's first byte (MQTT 5, section 3.3)
MORE_DIGITS = 0x80  # in the first byte of a length of 128 or more
# s for which a busy socket is left to fill, since waking up costs more than a message. It must stay
# well under the cursor's BACKLOG_TAIL, because a reading arrives when it is read.
PAUSE = 0.02


class Client(CancellableClient):
    """Calls `on_message(topic, payload, retained)`, and acknowledges the message after that.

    It queues nothing, so the receiver's bounded buffer is the only queue. If `on_message` raised,
    paho would keep the packet and hand it over again without end.
    """

    def __init__(
        self, on_message: Callable[[bytes, bytes, bool], None], *args: Any, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self.may_pause = False  # set it after subscribing, when no answer is waited for any more
        self._hand_over, self._read_at = on_message, -inf
        self._is_abandoned = False
        paho: Any = self._client
        self._paho, self._has_properties = paho, paho.protocol == MQTTv5
        connect, self._unpack_fully = paho._create_socket, paho._handle_publish
        paho._create_socket = lambda: ReadAhead(connect())
        paho._handle_publish = self._unpack
        paho.disable_logger()  # it would be called for each packet

    async def __aenter__(self) -> Self:
        try:
            return await super().__aenter__()
        except BaseException:  # aiomqtt leaves the socket open, and its thread may still connect
            self._is_abandoned = True
            raise

    def _on_socket_open(self, client: Any, userdata: Any, sock: Any) -> None:
        super()._on_socket_open(client, userdata, sock)
        self._loop.call_soon_threadsafe(self._watch, sock)  # in the place of aiomqtt's reader

    def _watch(self, sock: ReadAhead) -> None:
        if self._paho.socket() is sock:  # or else it was closed meanwhile
            self._loop.add_reader(sock.fileno(), self._read, sock)

    def _read(self, sock: ReadAhead) -> None:
        if self._is_abandoned:  # or it would acknowledge readings that nobody saves
            self._paho._sock_close()
            return
        try:
            self._paho.loop_read()
            while self._paho.socket() is sock and sock.pending():
                self._paho.loop_read()
        except Exception as error:  # the connection is broken
            if not self._disconnected.done():
                self._disconnected.set_exception(error)
            return
        before, self._read_at = self._read_at, self._loop.time()
        is_busy = self._read_at - before < 2 * PAUSE
        # A broker sends only a few messages ahead of our acknowledgements, so it would stand still.
        owes = self._paho.want_write()
        if self.may_pause and is_busy and sock.is_drained and not owes and self._paho.socket():
            self._loop.remove_reader(sock.fileno())
            self._loop.call_later(PAUSE, self._watch, sock)

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self._hand_over(message._topic, bytes(message.payload), message.retain)

    def _unpack(self) -> Any:
        """Slices an ordinary message out of its packet, for which paho takes several times as long.

        QoS 2, long properties and damaged packets are left to paho.
        """
        flags, packet = self._paho._in_packet["command"], bytes(self._paho._in_packet["packet"])
        topic_ends = 2 + int.from_bytes(packet[:2])
        id_ends = payload_begins = topic_ends + 2 if flags & QOS_1 else topic_ends
        if self._has_properties:
            if id_ends >= len(packet) or packet[id_ends] & MORE_DIGITS:
                return self._unpack_fully()
            payload_begins += 1 + packet[id_ends]
        if flags & QOS_2 or topic_ends == 2 or payload_begins > len(packet):
            return self._unpack_fully()
        self._hand_over(packet[2:topic_ends], packet[payload_begins:], bool(flags & RETAIN))
        if flags & QOS_1:
            return self._paho._send_puback(int.from_bytes(packet[topic_ends:id_ends]))
        return MQTT_ERR_SUCCESS
