"""BrokerDown: no connection to an MQTT broker."""

from pvwatch import Frame, Verdict, rule, verdict


# The hold outlasts an ordinary restart of the broker.
@rule(
    "BrokerDown",
    level="broker",
    needs=["connected"],
    hold="10s",
    clear_after="5s",
    explains=["DataMissing"],
)
def broker_down(frame: Frame) -> Verdict:
    """No connection to the broker, so nothing behind it is being watched"""
    return verdict(frame.connected == 0)
