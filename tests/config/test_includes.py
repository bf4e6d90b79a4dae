"""A config spread over files."""

from pathlib import Path

import pytest

from pvwatch.config.load import load_config
from pvwatch.config.loading import document, includes
from pvwatch.errors import InputError

FILES = {
    "main.yaml": "mqtt: {}\ninclude: [common.yaml, sites/*.yaml]\n",
    "common.yaml": "templates:\n  box:\n    p0: 900\n    channels: {p_ac: {topic: '{inverter}'}}\n",
    "sites/a.yaml": "include: ../common.yaml\nsites:\n  lab:\n    inverters: {a: {use: box}}\n",
    "sites/b.yaml": "sites:\n  lab:\n    inverters:\n      b: {use: box, p0: 700}\n",
    "sites/empty.yaml": "# nothing yet\n",
    "sites/.#a.yaml": "[an editor's lock",
}


@pytest.fixture
def load(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    (tmp_path / "sites").mkdir()

    def load(changed, encoding="utf-8"):
        for name, text in (FILES | changed).items():
            Path(name).write_text(text, encoding=encoding)
        return load_config(Path("main.yaml"))

    return load


@pytest.mark.parametrize("encoding", ["utf-8", "utf-8-sig", "utf-16"])
def test_files_are_joined(load, encoding):
    inverters = load({}, encoding).sites["lab"].inverters
    found = [(unit.p0, unit.channels["p_ac"].topic) for unit in inverters.values()]
    assert found == [(900, "a"), (700, "b")]


def test_a_pattern_skips_the_file_that_holds_it(load):
    config = load({"main.yaml": "mqtt: {}\ninclude: ['*.yaml', sites/b.yaml]\n"})
    assert list(config.sites["lab"].inverters) == ["b"]


def test_joining_leaves_other_uses_of_an_anchor_alone(load):
    main = FILES["main.yaml"] + "sites: {lab: &s {inverters: {z: {use: box}}}, far: *s}\n"
    sites = load({"main.yaml": main}).sites
    assert (list(sites["lab"].inverters), list(sites["far"].inverters)) == (["z", "a", "b"], ["z"])


@pytest.mark.parametrize(
    ("name", "old", "new", "start", "advice"),
    [
        ("sites/b.yaml", "700", "7", "sites/b.yaml:4: sites.lab.inverters.b.p0: ", "kW"),
        ("sites/b.yaml", "700}", "700", "sites/b.yaml:4: ", "Not valid YAML"),
        ("common.yaml", "900", "9", "common.yaml:3: templates.box.p0: ", "a, sites/a.yaml:4"),
        ("sites/b.yaml", "b: {use: box", "a: {use: x", "sites/b.yaml:4: ", "in sites/a.yaml:4"),
        ("sites/a.yaml", "common", "main", "sites/a.yaml:1: include: ", "a.yaml -> main.yaml"),
        ("sites/a.yaml", "../", "", "sites/a.yaml:1: include: ", "No file matches 'common.yaml'"),
        ("main.yaml", "*.yaml", "*.yml", "main.yaml:2: include: ", "No file matches"),
        ("main.yaml", "sites/*.yaml", "sites", "main.yaml:2: include: ", "No file matches"),
        ("main.yaml", "common.yaml", "{a: b}", "main.yaml:2: include: ", "Give a file name"),
        ("sites/empty.yaml", "#", "-", "main.yaml:2: include: ", "must hold top-level keys"),
        ("sites/b.yaml", "inverters:", "include:", "sites/b.yaml:3: ", "at the top level"),
    ],
)
def test_an_error_names_the_file_and_line(load, name, old, new, start, advice):
    with pytest.raises(InputError) as caught:
        load({name: FILES[name].replace(old, new)})
    assert str(caught.value).startswith(start)
    assert advice in str(caught.value)


def test_a_chain_of_includes_is_limited(load):
    chain = {f"{n}.yaml": f"include: {n + 1}.yaml" for n in range(30)}
    with pytest.raises(InputError, match="nested more than 20"):
        load(chain | {"main.yaml": "include: 0.yaml"})


@pytest.mark.parametrize(
    ("module", "limit", "size", "message"),
    [(includes, "MAX_BYTES", 200, "the files exceed"), (document, "MAX_VALUES", 20, "20 values")],
)
def test_the_files_share_the_limits(load, monkeypatch, module, limit, size, message):
    monkeypatch.setattr(module, limit, size)
    with pytest.raises(InputError, match=message):
        load({})
