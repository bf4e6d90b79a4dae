"""All the detectors of a config: built in, installed, from its folders and from its `rules:`."""

import inspect
import keyword
import re
from collections.abc import Callable, Iterator, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field, replace
from functools import cache, partial
from pathlib import Path

from pvwatch.compiled import interpreted
from pvwatch.config.problems import ConfigError, Problem
from pvwatch.config.schema import Config
from pvwatch.detectors import BUILT_IN
from pvwatch.engine.fleet.levels import LEVELS, Fleet
from pvwatch.engine.rules.api import Rule
from pvwatch.engine.rules.detection import Cycle, causes_first
from pvwatch.engine.rules.frame import Frame, UnknownQuantity, names_at
from pvwatch.engine.rules.settings import is_switched_off, settings_problems
from pvwatch.engine.state.instance_json import Unsaveable
from pvwatch.errors import did_you_mean
from pvwatch.plugins import configured, conformance, mistakes, modules, named_units
from pvwatch.plugins.markers import UNTIL, Marker
from pvwatch.plugins.sentry import LastWords

OWN_ALERTS = ("RuleSuspended", "StoreFailing", "SitesUnwatched")  # by the daemon about itself


@dataclass
class Catalogue:
    rules: list[Rule] = field(default_factory=list)
    warnings: list[Problem] = field(default_factory=list)
    further_files: Sequence[Path] = ()  # to be loaded beside the config's folders
    starts_daemon: bool = False  # which a rule that hangs must not keep from starting for ever
    # Loads the compiled code, on which the trial is many times quicker. A command that runs no
    # engine gives none, so that it never waits for the compiler.
    warm_up: Callable[[], None] | None = None

    def load(self, config: Config) -> list[Problem]:
        """A check for `load_config`. Each stage runs only if the earlier ones found nothing."""
        self.rules = list(BUILT_IN)
        self._fleet = cache(partial(Fleet, config))  # seconds for a large one, and often not needed
        for stage in (self._gather, self._check_names, self._check_settings, self._try_out):
            if problems := list(stage(config)):
                return problems
        return []

    def _gather(self, config: Config) -> Iterator[Problem]:
        finders: list[Callable[[], list[Rule]]] = [modules.from_packages]
        files = dict.fromkeys(path.resolve() for path in self.further_files)
        for index, folder in enumerate(config.plugins):
            try:
                files |= dict.fromkeys(modules.plugin_files(folder.resolve()))
            except OSError as error:
                message = f"Cannot read {folder}: {error.strerror}. Name a folder of .py files."
                yield Problem(("plugins", index), message)
        for folder in dict.fromkeys(path.parent for path in files):
            modules.open_folder(folder)
        finders += [partial(modules.from_file, path) for path in files]
        if config.extra_channels:
            yield from _check_extra_channels(config)
        finders += [partial(_from_config, name, self._fleet()) for name in config.rules]
        for find in finders:
            try:
                self.rules += find()
            except ConfigError as error:
                yield from error.problems
        sources = {rule.source for rule in self.rules}
        for path in files:
            if str(path) not in sources:
                message = "It holds no rule. Mark one with @rule, or begin the file's name with _."
                self.warnings.append(Problem((), message, 1, str(path)))

    def _check_names(self, config: Config) -> Iterator[Problem]:
        own = self.rules[len(BUILT_IN) :]
        taken = dict.fromkeys((*(rule.name for rule in BUILT_IN), *OWN_ALERTS), "pvwatch itself")
        for rule in own:
            if rule.name in taken:
                yield _about(rule, f"The name is taken by {taken[rule.name]}. Choose another.")
            taken.setdefault(rule.name, where(rule))
        for rule in own:
            for name in (*rule.explains, *rule.may_become):
                if name not in taken:
                    verb = "explains" if name in rule.explains else "may become"
                    message = f"It {verb} '{name}', which does not exist."
                    yield _about(rule, message + did_you_mean(name, taken), "explains")
            if not is_switched_off(config, rule):
                yield from _check_needs(rule, self._fleet())
                if rule.source != configured.SOURCE:
                    yield from (_about(rule, text) for text in mistakes.silent_mistakes(rule))
        try:
            causes_first(self.rules)
        except Cycle as cycle:
            rule = next(rule for rule in own if rule.name in cycle.names)
            yield _about(rule, str(cycle), "explains")

    def _check_settings(self, config: Config) -> Iterator[Problem]:
        return settings_problems(config, self.rules)

    def _try_out(self, config: Config) -> Iterator[Problem]:
        """Runs the plug-ins on made-up data. An exception is not fatal: the data may cause it."""
        coded = {
            rule.name: rule
            for rule in self.rules[len(BUILT_IN) :]
            if rule.source != configured.SOURCE and not is_switched_off(config, rule)
        }
        last_words = {}
        for name, rule in list(coded.items()):
            said = f"error: {where(rule)}: {name} hangs on made-up data. {modules.UNBREAKABLE}"
            if not self.starts_daemon:
                last_words[name] = LastWords(said)
            elif (marker := Marker(config.state_dir, rule)).is_left():
                del coded[name]
            else:
                last_words[name] = LastWords(f"{said} {UNTIL}.", marker.to_leave())
        if not coded:
            return
        plant = conformance.restless(config.extra_channels)
        if self.warm_up:
            self.warm_up()
        with nullcontext() if self.warm_up else interpreted():
            flaws = list(conformance.flaws_over_time(list(coded.values()), plant, last_words))
            sound = [rule for name, rule in coded.items() if all(f.rule != name for f in flaws)]
            wrong_names = list(named_units.wrong_names(sound, plant, config, last_words))
        yield from (_about(rule, message) for rule, message in wrong_names)
        told = set()
        for flaw in flaws:
            if flaw.rule in told:
                continue
            told.add(flaw.rule)
            if flaw.error is None:
                yield _about(coded[flaw.rule], flaw.message)
                continue
            problem = modules.blame(flaw.error, *_place(coded[flaw.rule]), about=f"{flaw.rule}: ")
            if isinstance(flaw.error, UnknownQuantity | Unsaveable):
                yield problem
            else:
                self.warnings.append(
                    replace(problem, message=f"on made-up data, {problem.message}")
                )


def where(rule: Rule) -> str:
    if rule.source == configured.SOURCE:
        return "a rule in the config"
    return "{}:{}".format(*_place(rule))


def _from_config(name: str, fleet: Fleet) -> list[Rule]:
    return [configured.from_expression(name, fleet.config.rules[name], fleet)]


def _place(rule: Rule) -> tuple[str, int]:
    judge = rule.checks[0].judge
    try:
        return inspect.getfile(judge), inspect.getsourcelines(judge)[1]
    except (OSError, TypeError):  # a callable object, or a package without its source
        return rule.source, 1


def _about(rule: Rule, message: str, *key: str) -> Problem:
    if rule.source == configured.SOURCE:
        return Problem(("rules", rule.name, *key), message)
    file, line = _place(rule)
    return Problem((), f"{rule.name}: {message}", line, file)


def _check_needs(rule: Rule, fleet: Fleet) -> Iterator[Problem]:
    for check in rule.checks:
        for name in (*check.needs, *check.has):
            try:
                named_units.check_readable(fleet, check.level, name)
            except UnknownQuantity as error:
                yield _about(rule, str(error))


def _check_extra_channels(config: Config) -> Iterator[Problem]:
    """A name becomes an attribute of the frame, and a word in expressions."""
    fleet = Fleet(config.model_copy(update={"extra_channels": []}))
    taken = {name for level in LEVELS for name in names_at(fleet, level)}
    taken |= {*dir(Frame), "level", "step", "shape", "abs"}
    for index, name in enumerate(config.extra_channels):
        if not re.fullmatch("[a-z][a-z0-9_]*", name) or keyword.iskeyword(name):
            yield Problem(("extra_channels", index), "Name it in lower case, like 'r_iso'.")
        elif name in taken:
            yield Problem(("extra_channels", index), f"pvwatch has its own '{name}'. Rename it.")
