"""Saved state reaches only the classes and functions that could have been saved."""

import json
from os import getpid  # noqa: F401

import pytest

from pvwatch.engine.state import instance_json


class Outer:
    class Inner:
        def own(self):
            return self

        @classmethod
        def make(cls):
            return cls()


def made(make, *arguments):
    nothing = {"tuple": []}
    return {"id": 0, "object": [make, {"tuple": list(arguments)}, None, nothing, nothing]}


@pytest.mark.parametrize(
    "node",
    [
        {"name": "random:_os.getpid"},
        {"name": "random:_os"},
        {"name": "random:_urandom"},
        {"name": "collections:_sys.modules"},
        {"name": "collections:OrderedDict.__class__"},
        {"name": "random:Random.seed.__globals__"},
        {"name": ":getpid"},
        {"name": ":json.loads"},
        {"method": [{"name": "random:Random.seed"}, "__globals__"]},
        {"method": [{"name": "builtins:object"}, "__subclasses__"]},
        made({"name": "collections:namedtuple"}, "Name", "field"),
    ],
    ids=str,
)
def test_what_lies_beyond_the_list_is_refused(node):
    with pytest.raises(instance_json.Unsaveable):
        instance_json.loads(json.dumps(node), __name__)


def test_nested_classes_and_methods_come_back():
    attributes = {"method": Outer.Inner().own, "make": Outer.Inner.make, "plain": Outer.Inner.own}
    loaded = instance_json.loads(instance_json.dumps(attributes, __name__), __name__)
    assert type(loaded["method"]()) is type(loaded["make"]()) is Outer.Inner
    assert loaded["plain"] is Outer.Inner.own
