"""Print all that a program can lean on in the release that is in the current folder.

tests/data/surface-*.json are what it printed under each release.
"""

import dataclasses
import inspect
import json
import tomllib
from pathlib import Path

import cbm_core as cbm

LOG = b"unit,days,wear\nA,0,0\nA,10,1\nA,20,2.5\nA,30,3\nB,0,0\nB,10,1.4\nB,20,2\nB,30,3.6\n"


def arguments(function):
    given = inspect.signature(function).parameters.values()
    return [[p.name, p.kind.name, None if p.default is p.empty else repr(p.default)] for p in given]


def results():
    """One of each kind of object that the release returns, by the function that gives it."""
    example, readings = cbm.PAPER_EXAMPLE, cbm.read_readings(LOG)
    exact, steps = dataclasses.replace(example, model="exact"), [(0, 0.3), (2, 0.1)]
    calls = {
        "PAPER_EXAMPLE": lambda: example,
        "evaluate": lambda: cbm.evaluate(example, 0.2, 4),
        "cost_surface": lambda: cbm.cost_surface(example, [0.2], [4]),
        "simulate": lambda: cbm.simulate(exact, 0.2, 4, cycles=1000),
        "reproduce_tables": cbm.reproduce_tables,
        "read_readings": lambda: readings,
        "fit_wear": lambda: cbm.fit_wear(readings),
        "evaluate_schedule": lambda: cbm.evaluate_schedule(exact, steps, 4),
        "advise": lambda: cbm.advise(exact),
    }
    return {name: call() for name, call in calls.items() if name in cbm.__all__}


def attributes(result):
    if not dataclasses.is_dataclass(result):
        return list(result.columns)
    return [name for name in dir(result) if not name.startswith("_")]


def surface(root):
    exported = {name: getattr(cbm, name) for name in cbm.__all__}
    functions = {n: v for n, v in exported.items() if callable(v) and v is not cbm.InputError}
    return {
        "names": sorted(exported),
        "arguments": {name: arguments(function) for name, function in functions.items()},
        "attributes": {name: attributes(result) for name, result in results().items()},
        "pages": sorted(path.stem for path in (root / "pages").glob("*.py")),
        "commands": tomllib.loads((root / "pyproject.toml").read_text())["project"]["scripts"],
    }


if __name__ == "__main__":
    print(json.dumps(surface(Path.cwd())))
