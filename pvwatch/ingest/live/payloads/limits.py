"""How much a message may hold, and how far off its stamp may be."""

MAX_PAYLOAD_BYTES = 2**20  # a thousand inverters in one message take a fifth of it
MAX_NESTING = 64  # devices use fewer than 10 levels; the parsers recurse, and fail near 1000
MAX_BATCH = 10_000  # records, lines or metrics: ten times Telegraf's default batch
MAX_LINE_BYTES = 2**16  # of line protocol: room for some 3000 fields
MAX_AHEAD = 60.0  # s. A clock that drifts stays within this; a wrong zone or date does not
MAX_BEHIND = 365 * 86400.0  # s. No backlog is this old: the device has lost its clock
