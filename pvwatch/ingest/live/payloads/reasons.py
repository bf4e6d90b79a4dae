"""Why a message or one of its fields gave no reading. They are metric labels, so they are few."""

from pvwatch.ingest.live.payloads import limits

NO_VALUE = "no_value"  # the device says that it has none
NOT_A_NUMBER = "not_a_number"
OUT_OF_RANGE = "out_of_range"  # an infinity, or a number too large to be a measurement
UNKNOWN_WORD = "unknown_word"  # for `online` or `status`
MISSING_FIELD = "missing_field"
BAD_SCALE = "bad_scale"  # the exponent or the unit that comes with the value
AMBIGUOUS = "ambiguous"
BAD_TIME = "bad_time"  # the configured stamp is absent or unreadable
STAMP_REPLACED = "stamp_replaced"  # only the stamp is refused
RETAINED = "retained"  # a retained measurement without a stamp, whose age nobody knows
BAD_JSON = "bad_json"
BAD_FORMAT = "bad_format"
NO_BIRTH = "no_birth"
SEQUENCE_GAP = "sequence_gap"
HISTORICAL = "historical"
TOO_LARGE = "too_large"
TOO_DEEP = "too_deep"
UNKNOWN_TOPIC = "unknown_topic"

_FIXES = {
    NO_VALUE: "The device has no value. If this lasts through the day, check the device.",
    NOT_A_NUMBER: "Set `path` to a field that holds one number.",
    OUT_OF_RANGE: "Check `path`, `scale` and `unit`.",
    UNKNOWN_WORD: "Say what it means under `words`.",
    MISSING_FIELD: "Check `path` and `batch`. If the device sends only changes, set `on_change`.",
    BAD_SCALE: "Check `exponent_path` and `unit_path`.",
    AMBIGUOUS: "The message has several values for one time. Set `where` or `time`.",
    BAD_TIME: "Check `time`, and give `time_format` unless the stamp is ISO 8601 or an epoch.",
    STAMP_REPLACED: "The reading is placed by its arrival. Check the device's clock.",
    RETAINED: "Its age is unknown, so pvwatch waits for the next. Set `time` if it has a stamp.",
    BAD_JSON: "It is neither JSON nor line protocol. For a bare value, remove `path`.",
    BAD_FORMAT: "Check `format`, and what the device sends.",
    NO_BIRTH: "Set `rebirth: true`, or have the Sparkplug node publish its birth again.",
    SEQUENCE_GAP: "A change may have been missed. With `rebirth: true`, the node is asked again.",
    HISTORICAL: "Stored values do not count as live readings.",
    TOO_LARGE: (
        f"Have the device send at most {limits.MAX_PAYLOAD_BYTES // 2**20} MiB and "
        f"{limits.MAX_BATCH} records in a message, and {limits.MAX_LINE_BYTES // 2**10} KiB a line."
    ),
    TOO_DEEP: f"Have the device nest its JSON no deeper than {limits.MAX_NESTING} levels.",
    UNKNOWN_TOPIC: "No channel has it. A new `client_id` ends an earlier config's subscriptions.",
}
REASONS = tuple(_FIXES)


class Advised(str):
    """A reason with a fix for this very case."""

    fix: str

    def __new__(cls, reason: str, fix: str) -> "Advised":
        advised = super().__new__(cls, reason)
        advised.fix = fix
        return advised


class Unreadable(Exception):
    """The whole payload is refused. The argument is the reason."""


def fix_for(reason: str) -> str:
    return reason.fix if isinstance(reason, Advised) else _FIXES[reason]
