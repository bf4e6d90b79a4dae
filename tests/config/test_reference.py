"""The reference and the schema agree."""

import re
from pathlib import Path

from pydantic import BaseModel

from pvwatch.config import schema
from pvwatch.config.channels import BASE_UNITS, STATUS_WORDS
from pvwatch.config.load import parse_config
from pvwatch.ingest.live.payloads import REASONS

DOCS = Path(__file__).parents[2] / "docs"
REFERENCE = (DOCS / "reference/configuration.md").read_text(encoding="utf-8")


def test_every_key_channel_and_reason_is_documented():
    models = [m for m in vars(schema).values() if isinstance(m, type) and issubclass(m, BaseModel)]
    keys = {key for model in models if model is not BaseModel for key in model.model_fields}
    manual = "".join(page.read_text(encoding="utf-8") for page in DOCS.rglob("*.md"))
    names = {*keys, *BASE_UNITS, *STATUS_WORDS, *REASONS}
    assert {name for name in names if not re.search(rf"[`.]{name}[`:.]", manual)} == set()


def test_the_example_loads():
    example = re.search(r"```yaml\n(.*?)```", REFERENCE, re.DOTALL)[1]
    assert parse_config(example).sites["lab"].inverters["inv1"].p0 == 5000
