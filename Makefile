# Each target sets up what it needs in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
# Some tools start others by name.
export PATH := $(abspath $(BIN)):$(PATH)
KERNELS := setup.py pyproject.toml src/migcore/_kernels.pyx $(wildcard src/migcore/_loops/*/*)

# What `guard` compares with, and the releases in `history`.
BASE ?= HEAD
RELEASES := 5db7327

VARIANTS := test-no-openmp test-clang test-plain-c test-sanitizers test-oldest

.PHONY: demo test test-baseline $(VARIANTS) test-arm test-install lint compare asv guard history clean

demo: $(VENV)/.built
	@$(BIN)/migcore report --example us-1970

test: $(VENV)/.tools $(VENV)/.built
	$(BIN)/python -m pytest -q

test-baseline: $(VENV)/.tools $(VENV)/.built
	MIGCORE_SIMD=baseline $(BIN)/python -m pytest -q

$(VARIANTS): test-%: $(VENV)/.tools
	.ci/variant $(BIN)/python $*

test-arm: $(VENV)/.tools
	.ci/arm $(BIN)/python

test-install: $(VENV)/.tools
	.ci/install $(BIN)/python

lint: $(VENV)/.tools
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/cython-lint src/migcore/_kernels.pyx src/migcore/_loops/*/*.pxi

compare: $(VENV)/.tools $(VENV)/.built
	$(BIN)/python -m benchmarks.compare $(ONLY)

asv: $(VENV)/.tools $(VENV)/.built
	$(BIN)/asv machine --yes
	$(BIN)/asv run --python=same --quick --show-stderr

guard: $(VENV)/.tools $(VENV)/.built
	.ci/guard $(BASE) $(ONLY)

history: $(VENV)/.tools
	$(BIN)/asv machine --yes
	printf '%s\n' $(RELEASES) $$(git rev-parse HEAD) | \
		$(BIN)/asv run --skip-existing-commits $(if $(ONLY),--bench '$(ONLY)') HASHFILE:- || [ $$? = 2 ]
	$(BIN)/asv publish

clean:
	rm -rf $(VENV) .asv build dist src/*.egg-info src/migcore/*.so

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.built: $(KERNELS) | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	@touch $@

$(VENV)/.tools: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable ".[dev]"
	@touch $@ $(VENV)/.built
