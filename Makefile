# Each target makes its own environment. All it needs is Python 3.11 or later and a C compiler.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
CORE := $(wildcard $(addprefix lgm/_core/,*.pyx *.pxd *.h */*.pyx */*.pxd))

.PHONY: demo test test-slow test-promises test-sanitized lint docs bench bench-quick

demo: $(VENV)/.built
	$(BIN)/lgm demo --out lgm-demo --overwrite

test: $(VENV)/.built
	$(BIN)/python -m pytest -n 2

test-slow: $(VENV)/.built
	$(BIN)/python -m pytest -n 2 -m slow

# Needs the git history, from which it reads the last release.
test-promises: $(VENV)/.built
	$(BIN)/python .ci/release_examples.py

# Needs GCC. The core is built again in a copy, and the ordinary build is left alone.
test-sanitized: $(VENV)/.built
	$(BIN)/python -c "import tomllib; system = tomllib.load(open('pyproject.toml', 'rb'))['build-system']; \
	print(*system['requires'], sep='\n')" > $(VENV)/build.txt
	$(BIN)/python -m pip install --quiet -r $(VENV)/build.txt
	PYTHON=$(BIN)/python tools/sanitize

lint: $(VENV)/.extra-lint
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PATH="$(abspath $(BIN)):$$PATH" cython-lint lgm/_core
	$(BIN)/mypy
	$(BIN)/lint-imports

docs: $(VENV)/.extra-docs
	$(BIN)/python -m sphinx --quiet --fresh-env --fail-on-warning docs build/site

bench: $(VENV)/.extra-bench
	$(BIN)/python -m bench

bench-quick: $(VENV)/.extra-bench
	$(BIN)/python -m bench --quick

$(BIN)/pip:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: pyproject.toml setup.py $(CORE) | $(BIN)/pip
	$(BIN)/python -m pip install --quiet -e ".[test]"
	touch $@

# An extra's packages are installed by name, since `pip install -e` would compile the core again.
$(VENV)/.extra-%: $(VENV)/.built
	$(BIN)/python -c "import tomllib; project = tomllib.load(open('pyproject.toml', 'rb'))['project']; \
	print(*project['optional-dependencies']['$*'], sep='\n')" > $@.txt
	$(BIN)/python -m pip install --quiet -r $@.txt
	touch $@
