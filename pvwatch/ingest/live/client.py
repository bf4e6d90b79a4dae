"""aiomqtt's client, without the objects that it and paho make for each message."""

from collections.abc import Callable
from typing import Any

import aiomqtt
from paho.mqtt.client import MQTT_ERR_SUCCESS, MQTTMessage, MQTTv5

from pvwatch.ingest.live.read_ahead import ReadAhead

RETAIN, QOS_1, QOS_2 = 0x01, 0x02, 0x04  # in a PUBLISH packet's first byte (MQTT 5, section 3.3)
MORE_DIGITS = 0x80  # in the first byte of a length of 128 or more


class Client(aiomqtt.Client):
    """Calls `on_message(topic, payload, retained)`, and acknowledges the message after that.

    It queues nothing, so the receiver's bounded buffer is the only queue. If `on_message` raised,
    paho would keep the packet and hand it over again without end.
    """

    def __init__(
        self, on_message: Callable[[bytes, bytes, bool], None], *args: Any, **options: Any
    ) -> None:
        super().__init__(*args, **options)
        self._hand_over = on_message
        self._paho: Any = self._client
        self._has_properties = self._paho.protocol == MQTTv5
        connect, self._unpack_fully = self._paho._create_socket, self._paho._handle_publish
        self._paho._create_socket = lambda: ReadAhead(connect())
        self._paho._handle_publish = self._unpack
        self._paho.disable_logger()  # it would be called for each packet

    def _on_message(self, client: Any, userdata: Any, message: MQTTMessage) -> None:
        self._hand_over(message._topic, bytes(message.payload), message.retain)

    def _unpack(self) -> Any:
        """Slices an ordinary message out of its packet, for which paho takes ten times as long.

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
