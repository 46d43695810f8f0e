"""Check that a program written against the last release still works with the working tree.

The release's names, parameters and flags must all be here, and its documented examples must run.
Importing the release would mean compiling it, so griffe reads its source. The working tree is
imported, so it does not matter where or how a name is now defined.
"""

import ast
import builtins
import functools
import inspect
import json
import os
import re
import shlex
import shutil
import subprocess
import sys
import tempfile
import warnings
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import griffe

import lgm

RELEASE = "25ebbab"

ROOT = Path(__file__).resolve().parents[1]
WHO = ROOT.parent / "shared" / "data" / "who"
BLOCK = re.compile(r"^```(\w*)\n(.*?)^```", re.DOTALL | re.MULTILINE)
# A line with brackets or a placeholder such as DIR is a synopsis, and cannot be run.
COMMAND = re.compile(r"^lgm (?!.*(?:\[|\b[A-Z]{3,}\b))(.*)", re.MULTILINE)
CHAINS = ["--draws", "20", "--warmup", "20", "--chains", "2"]
SHORT = {"demo": CHAINS, "graph": CHAINS, "assign": CHAINS, "prior": ["--draws", "20"]}

# Prints {"lgm graph --drop": nargs, ...} for the lgm in the current folder. The parser needs no
# compiled module, so mocks stand in for those.
LIST_FLAGS = """
import argparse, json, pathlib, runpy, sys
from unittest import mock

def flags(parser):
    for action in parser._actions:
        for flag in action.option_strings:
            yield f"{parser.prog} {flag}", action.nargs
        if action.nargs == argparse.PARSER:
            for command in action.choices.values():
                yield from flags(command)

def show(parser, *_):
    print(json.dumps(dict(flags(parser))))
    sys.exit()

for path in pathlib.Path("lgm").rglob("*.pyx"):
    sys.modules[".".join(path.with_suffix("").parts)] = mock.MagicMock()
argparse.ArgumentParser.parse_known_args = show
runpy.run_module("lgm", run_name="__main__")
"""


def api_breaks(release: Path) -> Iterator[str]:
    # By default griffe would prefer ./lgm, and the working tree would be compared with itself.
    old = griffe.load("lgm", search_paths=[release], try_relative_path=False)
    assert old.filepath == release / "lgm" / "__init__.py", old.filepath
    return object_breaks("lgm", old, lgm)


def object_breaks(path: str, old: Any, new: Any) -> Iterator[str]:
    """How `new`, a live object, falls short of `old`, griffe's account of the release's."""
    old = old.final_target if old.is_alias else old
    if old.is_module:
        for name in map(str, old.exports):
            if name in new.__all__ and hasattr(new, name):
                yield from object_breaks(f"{path}.{name}", old[name], getattr(new, name))
            else:
                yield f"{path}.{name} was removed"
    elif old.is_class:
        yield from class_breaks(path, old, new)
    elif old.is_function:
        yield from parameter_breaks(path, list(old.parameters), new)


def class_breaks(path: str, old: griffe.Class, new: type) -> Iterator[str]:
    members, bases = old.all_members, [str(base) for base in old.bases]
    for base in bases:
        if not issubclass(new, getattr(builtins, base, object)):
            yield f"{path} is no longer a {base}"
    if "__init__" in members:
        yield from parameter_breaks(path, list(old.parameters), new)
    elif "NamedTuple" in bases and getattr(new, "_fields", ()) != tuple(old.attributes):
        yield f"{path} no longer unpacks as {', '.join(old.attributes)}"

    # A model's results exist only once it is fitted, whatever its class declares.
    holder = fitted(new) if "fit" in members and hasattr(new, "fit") else new
    fields = getattr(new, "__dataclass_fields__", {}) if holder is new else {}
    for name in sorted({*members, *assigned_attributes(old)}):
        if name.startswith("_"):
            continue
        if not (name in fields or hasattr(holder, name)):
            yield f"{path}.{name} was removed"
        elif name in members and members[name].is_function:
            yield from object_breaks(f"{path}.{name}", members[name], getattr(holder, name))
        elif inspect.ismethod(getattr(holder, name, None)):
            yield f"{path}.{name} became a method"


def assigned_attributes(old: griffe.Class) -> Iterator[str]:
    """Each `self.name` that the class or a base sets. griffe looks only in `__init__`."""
    for each in old, *old.mro():
        for node in ast.walk(ast.parse(each.source)):
            match node:
                case ast.Attribute(ast.Name("self"), name, ast.Store()):
                    yield name


def fitted(model: type) -> Any:
    data = lgm.simulate.mixture(60, 5, 3, labelled=40, random_state=0)
    with warnings.catch_warnings(action="ignore"):
        return model(draws=20, warmup=20, chains=2).fit(data.X, data.y)


def parameter_breaks(path: str, old: list[griffe.Parameter], function: Any) -> Iterator[str]:
    if not callable(function):
        yield f"{path} can no longer be called"
        return
    new = {k: v for k, v in inspect.signature(function).parameters.items() if k != "self"}
    positional = [name for name, each in new.items() if each.kind <= each.POSITIONAL_OR_KEYWORD]
    variadic = {name for name, each in new.items() if each.kind.description.startswith("variadic")}
    old = [each for each in old if each.name != "self"]
    for place, was in enumerate(old):
        kind, label = was.kind.value if was.kind else "", f"{path}({was.name})"
        if kind.startswith("variadic"):  # its name is of no use to a caller
            if all(new[name].kind.description != kind for name in variadic):
                yield f"{label} was removed"
        elif (now := new.get(was.name)) is None:
            yield f"{label} was removed"
        elif "positional" in kind and positional[place : place + 1] != [was.name]:
            yield f"{label} is no longer positional argument {place + 1}"
        elif "keyword" in kind and now.kind == now.POSITIONAL_ONLY:
            yield f"{label} can no longer be given by name"
        elif was.default is not None and now.default != ast.literal_eval(str(was.default)):
            yield f"{label} no longer defaults to {was.default}"
    for name in sorted(new.keys() - variadic - {each.name for each in old}):
        if new[name].default is inspect.Parameter.empty:
            yield f"{path}({name}) is new, and has no default"


def flag_breaks(release: Path) -> Iterator[str]:
    old, new = (
        json.loads(subprocess.check_output([sys.executable, "-c", LIST_FLAGS], cwd=tree))
        for tree in (release, ROOT)
    )
    for flag, nargs in old.items():
        if flag not in new:
            yield f"{flag} was removed"
        elif new[flag] != nargs and (nargs, new[flag]) != (None, "+"):  # one value still works
            yield f"{flag} takes another number of values"


def example_breaks(release: Path) -> Iterator[str]:
    demo = release / "demo"
    if failure := list(run("lgm demo", release, "-m", "lgm", "demo", "--out", "demo", *CHAINS)):
        yield from failure
        return
    for page in release / "README.md", *sorted(release.glob("docs/*.md")):
        text = page.read_text(encoding="utf-8")
        script = ""
        for block in BLOCK.finditer(text):
            if block[1] == "python":
                # A page's blocks share their names. Padding keeps the page's own line numbers.
                script += "\n" * (text.count("\n", 0, block.start(2)) - script.count("\n"))
                script += block[2]
                continue
            for line in COMMAND.findall(block[2]):
                yield from command_breaks(page, shlex.split(line, comments=True), demo / "inputs")
        if script:
            folder = Path(tempfile.mkdtemp(dir=release))
            (folder / "examples.py").write_text(script, encoding="utf-8")
            yield from run(f"{page.name}: the Python examples", folder, "examples.py")


def command_breaks(page: Path, words: list[str], inputs: Path) -> Iterator[str]:
    label, who = f"{page.name}: lgm {shlex.join(words)}", "--hiv" in words
    if who and not WHO.is_dir():
        print(f"SKIPPED {label} (it needs a probbase, and {WHO} is absent)")
        return
    folder = files(page.with_suffix(".who" if who else ".plain"), inputs, who)
    overwrite = ["--overwrite"] if "--out" in words and "--resume" not in words else []
    yield from run(label, folder, "-m", "lgm", *words, *SHORT.get(words[0], []), *overwrite)


@functools.cache
def files(folder: Path, inputs: Path, who: bool) -> Path:
    """A folder of the files that the manual names. A page's commands share it."""
    shutil.copytree(inputs, folder)
    if who:
        shutil.copyfile(WHO / "probbase2016_v19.csv", folder / "probbase.csv")
        deaths = (WHO / "who2016_RandomVA5.csv").read_bytes().splitlines(keepends=True)[:61]
        for name in "deaths.csv", "who2016.csv":
            (folder / name).write_bytes(b"".join(deaths))
    else:
        shutil.copyfile(inputs / "interviews.csv", folder / "survey.csv")
        shutil.copyfile(inputs / "deaths.csv", folder / "new_deaths.csv")
    return folder


def run(label: str, folder: Path, *arguments: str) -> Iterator[str]:
    """Run Python in `folder` with the working tree's lgm, and yield its errors if it fails."""
    print(f"Running {label}", flush=True)
    # -P keeps the folder off the path, since it may hold the release's own package.
    command = [sys.executable, "-P", *arguments]
    env = os.environ | {"PYTHONPATH": str(ROOT), "MPLBACKEND": "Agg"}
    done = subprocess.run(command, cwd=folder, env=env, capture_output=True, text=True)
    if done.returncode:
        yield f"{label} failed:\n{done.stderr}"


def git(*arguments: str) -> bytes:
    done = subprocess.run(["git", *arguments], cwd=ROOT, stdout=subprocess.PIPE)
    if done.returncode:
        sys.exit(f"Cannot read release {RELEASE}. A shallow clone needs `git fetch --unshallow`.")
    return done.stdout


def main() -> int:
    if not Path(lgm.__file__).resolve().is_relative_to(ROOT / "lgm"):
        sys.exit(f"{lgm.__file__} is not the working tree's lgm. Run `make test-promises`.")
    broken = 0
    with tempfile.TemporaryDirectory() as folder:
        release = Path(folder).resolve()
        listing = git("ls-tree", "-r", "--name-only", RELEASE, "lgm", "docs", "README.md")
        for name in listing.decode().splitlines():
            (release / name).parent.mkdir(parents=True, exist_ok=True)
            (release / name).write_bytes(git("show", f"{RELEASE}:{name}"))
        for check in api_breaks, flag_breaks, example_breaks:
            for message in check(release):
                print(f"BROKEN {message}", flush=True)
                broken += 1
    print(f"Promises of release {RELEASE} that are broken: {broken}")
    return 1 if broken else 0


if __name__ == "__main__":
    sys.exit(main())
