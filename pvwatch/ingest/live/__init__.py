"""The path from an MQTT message to the engine's samples.

`connections` keeps a link to each broker (`mqtt`), and gives each message to the `receiver`. That
decodes it (`payloads`) into the `buffer`, from which the `cursor` takes each step as it falls due.
"""
