"""Why a message or one of its fields gave no reading. They are metric labels, so they are few."""

NO_VALUE = "no_value"  # the device says that it has none
NOT_A_NUMBER = "not_a_number"
OUT_OF_RANGE = "out_of_range"  # an infinity, or a number too large to be a measurement
UNKNOWN_WORD = "unknown_word"  # for `online` or `status`
MISSING_FIELD = "missing_field"
BAD_TIME = "bad_time"  # the configured stamp is absent or unreadable
RETAINED = "retained"  # a retained measurement without a stamp, whose age nobody knows
BAD_JSON = "bad_json"
TOO_LARGE = "too_large"
TOO_DEEP = "too_deep"
UNKNOWN_TOPIC = "unknown_topic"

REASONS = (
    NO_VALUE,
    NOT_A_NUMBER,
    OUT_OF_RANGE,
    UNKNOWN_WORD,
    MISSING_FIELD,
    BAD_TIME,
    RETAINED,
    BAD_JSON,
    TOO_LARGE,
    TOO_DEEP,
    UNKNOWN_TOPIC,
)
