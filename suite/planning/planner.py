"""Expanding sweeps into runs, and refusing bad input before any of them starts."""

import functools
import hashlib
import inspect
from collections.abc import Iterable, Iterator, Mapping
from contextlib import ExitStack
from pathlib import Path
from types import ModuleType

import cloudpickle

from ...cases import Case
from ...solvers import InputError, Solver
from ...solvers.plugins.description import COARSE_SPACE, SOLVER, Description, accepted, resolve
from ...solvers.plugins.lookup import plugin_file
from ...solvers.plugins.spec_text import parse_one, write_spec
from ..execution.inspection import Broken, describe_file
from ..execution.process import is_users
from ..execution.worker import Worker
from ..registry import find, is_foreign
from .fingerprint import digest, file_digest, files_named_in, source_of, with_companions
from .runs import Choice, Run
from .settings import Limits, Settings, part_for
from .size import check_size
from .spec import MOST_RUNS, Spec
from .study import Group


class Planner:
    """Users' files are read by the `worker`, so that whatever they do cannot harm this process."""

    def __init__(self, worker: Worker, limits: Limits) -> None:
        self._worker, self._limits = worker, limits
        self._described: dict[tuple[str, object], Description | Broken] = {}
        self._sources: dict[tuple[str, object], tuple[list[Path], str]] = {}
        self._file_digest = functools.cache(file_digest)
        self._functions: dict[str, list[object]] = {}

    def runs(self, groups: Iterable[Group]) -> list[Run]:
        """Each distinct run once, case by case."""
        runs: dict[str, Run] = {}
        for group in groups:
            cases = [choice for spec in group.cases for choice in self.choices(Case.kind, spec)]
            solvers = [one for spec in group.solvers for one in self.choices(Solver.kind, spec)]
            if not cases or not solvers:
                missing = "solver" if cases else "case"
                raise InputError(f"nothing to run: name a {missing} (see: ddbench list {missing}s)")
            if len(runs) + len(cases) * len(solvers) > MOST_RUNS:
                raise InputError(f"the study has more than the limit of {MOST_RUNS} runs")
            settings = Settings(**part_for(Settings, group.settings))
            for run in (Run(case, solver, settings) for case in cases for solver in solvers):
                runs.setdefault(run.id, run)
        return list(runs.values())

    def choices(self, kind: str, spec: Spec) -> Iterator[Choice]:
        target = _located(spec.target, spec.base)
        combinations = list(spec.combinations())
        # In a sweep over coarse spaces, a parameter of one of them applies to that one alone.
        attempts = [self._attempt(kind, target, given, spec.base) for given in combinations]
        taken = {key for _, keys in attempts for key in keys}
        for given, (own, _) in zip(combinations, attempts, strict=True):
            stray = {key: value for key, value in given.items() if key not in taken}
            if spec.offered:
                own = self._attempt(kind, target, {**spec.offered, **own}, spec.base)[0]
            try:
                yield self._choice(kind, target, own | stray)
            except Broken as broken:
                name = Path(str(target)).stem
                values = {key: str(value) for key, value in own.items()}
                yield Choice(name, str(target), values, write_spec(name, own), broken=str(broken))

    def describe(self, kind: str, reference: object) -> Description:
        if not is_foreign(kind, reference):
            return find(kind, reference).description
        if (kind, reference) not in self._described:
            described = describe_file(self._worker, kind, str(reference), self._limits)
            self._described[kind, reference] = described
        if isinstance(found := self._described[kind, reference], Broken):
            raise found
        return found

    def _attempt(
        self, kind: str, target: object, given: Mapping[str, object], base: Path
    ) -> tuple[dict[str, object], list[str]]:
        """The given values that apply, under their true names, and the keys that they had."""
        given = {key: _located(value, base) for key, value in given.items()}
        try:
            lowered = {key.lower(): value for key, value in given.items()}
            parameters = accepted(self.describe(kind, target), lowered | given, self.describe)
        except Broken:
            return given, list(given)
        known = {p.name.lower(): p for p in parameters} | {p.name: p for p in parameters}
        own, keys = {}, []
        for key, value in given.items():
            if parameter := known.get(key, known.get(key.lower())):
                is_path = parameter.kind == "path" and str(value).lower() not in (
                    "none",
                    *parameter.choices,
                )
                is_path |= parameter.kind == "program" and (base / str(value)).is_file()
                own[parameter.name] = base / Path(str(value)).expanduser() if is_path else value
                keys.append(key)
        return own, keys

    def _choice(self, kind: str, target: object, given: Mapping[str, object]) -> Choice:
        description = self.describe(kind, target)
        values = resolve(description, given, self.describe)
        arguments: dict[str, object] = dict(values)
        plugins, inputs = [(kind, target)], []
        for parameter in accepted(description, given, self.describe):
            name, argument = parameter.name, parameter.argument(values[parameter.name])
            if parameter.kind in (COARSE_SPACE, SOLVER):
                if callable(given.get(name)):
                    arguments[name] = given[name]
                plugins += _plugins_in(parameter.kind, arguments[name])
            elif isinstance(argument, Path):
                inputs += with_companions(argument)
            elif parameter.kind == "str" and argument:
                inputs += files_named_in(str(argument))
        sources = [self._source(*plugin) for plugin in plugins]
        files = tuple(
            sorted({str(file) for own, _ in sources for file in own} | set(map(str, inputs)))
        )
        content = digest([own for _, own in sources], list(map(self._file_digest, inputs)))
        name, reference = description.name, description.reference
        if callable(target):
            name = reference = self._distinct_name(name, target)
        spec = write_spec(reference, {key: values[key] for key in given})
        if kind == Case.kind and not is_foreign(kind, target):
            check_size(find(kind, target), values, spec, self._limits)
        payload = _pickled((target, arguments))
        return Choice(
            name,
            reference,
            values,
            spec,
            description.doc,
            payload,
            content,
            files,
            is_function=any(callable(target) for _, target in plugins),
        )

    def _distinct_name(self, name: str, target: object) -> str:
        """Two functions of one name, such as two lambdas, must not pass for the same."""
        function = getattr(target, "function", target)
        seen = self._functions.setdefault(name, [])
        if function not in seen:
            seen.append(function)
        return name if function is seen[0] else f"{name}-{seen.index(function) + 1}"

    def _source(self, kind: str, target: object) -> tuple[list[Path], str]:
        """The files of a user's plug-in, and a digest of its code and of the libraries it uses."""
        if (kind, target) not in self._sources:
            source, pickled = "", ""
            if callable(target):
                pickled = hashlib.sha256(_pickled(target)).hexdigest()
                module = inspect.getmodule(getattr(target, "function", target))
                source = getattr(module, "__file__", None) or ""
            elif is_foreign(kind, target):
                source = self.describe(kind, target).source
            files, code = source_of(Path(source)) if source.endswith(".py") else ([], "")
            self._sources[kind, target] = files, digest(code, pickled)
        return self._sources[kind, target]


def _located(value: object, base: Path) -> object:
    """A plug-in file by its absolute path; anything else as it is."""
    if not isinstance(value, str | Path) or ".py" not in str(value):
        return value
    if isinstance(value, str) and ":" in value and not (base / value).exists():
        name, inner = parse_one(value)
        return write_spec(
            str(_located(name, base)), {k: _located(v, base) for k, v in inner.items()}
        )
    file = plugin_file(base / Path(value).expanduser())
    return value if file is None else "@".join(filter(None, map(str, file)))


def _plugins_in(kind: str, value: object) -> Iterator[tuple[str, object]]:
    """A plug-in, or all those in a nested SPEC."""
    if isinstance(value, str) and "=" in value and not Path(value).exists():
        name, inner = parse_one(value)
        yield kind, name
        for key, item in inner.items():
            yield from _plugins_in(COARSE_SPACE if key == "coarse" else SOLVER, item)
    else:
        yield kind, value


def _local_modules(value: object) -> set[ModuleType]:
    """Those of a user's functions. The other process may not find them by name, as under pytest."""
    if isinstance(value, tuple | dict):
        items = value.values() if isinstance(value, dict) else value
        return {module for item in items for module in _local_modules(item)}
    module = inspect.getmodule(getattr(value, "function", value)) if callable(value) else None
    file = getattr(module, "__file__", None) or "site-packages"
    return {module} if module and is_users(module.__name__, Path(file)) else set()


def _pickled(value: object) -> bytes:
    try:
        with ExitStack() as stack:
            for module in _local_modules(value):
                cloudpickle.register_pickle_by_value(module)
                stack.callback(cloudpickle.unregister_pickle_by_value, module)
            return bytes(cloudpickle.dumps(value))
    except Exception as error:
        raise InputError(
            f"a function cannot be sent to a process of its own ({error}); put it in a .py file"
        ) from None
