PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed
PYTEST := $(BIN)/python -m pytest --numprocesses 2 --dist worksteal

.PHONY: env demo test test-all lint bench lock

env: $(READY)

$(READY): requirements.lock pyproject.toml
	$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "upmsp needs Python 3.11 or later")'
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --requirement requirements.lock
	$(BIN)/python -m pip install --quiet --no-deps --editable .
	touch $@

demo: $(READY)
	$(BIN)/snakemake --cores 2 --configfile config/quick.yaml

test: $(READY)
	$(PYTEST) -m "not slow"

test-all: test
	$(PYTEST) -m slow

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/snakefmt --check Snakefile workflow

# PARTS, CASES, SHAPES, SETS and STUDY are described in docs/performance.md.
bench: $(READY)
	$(BIN)/python -m benchmarks $(PARTS) $(if $(CASES),--cases "$(CASES)") \
		$(if $(SHAPES),--shapes "$(SHAPES)") $(if $(SETS),--sets "$(SETS)") $(if $(STUDY),--study "$(STUDY)")

# Needs uv.
lock:
	echo '# Every dependency, pinned. Rewrite with `make lock`.' > requirements.lock.new
	uv pip compile pyproject.toml --all-extras --universal --python-version 3.11 --no-header --no-annotate >> requirements.lock.new
	mv requirements.lock.new requirements.lock
