PYTHON ?= python3
BIN := .venv/bin
# Each version of numba would overwrite the code that another has compiled, so other environments keep theirs apart.
quick_tests_in = $(if $(filter-out .venv,$1),NUMBA_CACHE_DIR=$(CURDIR)/$1/compiled) $1/bin/pytest --numprocesses=2 -m "not slow" $(ARGS)

.PHONY: demo test test-quick test-oldest test-newest soak lint bench scale

demo: .venv/run
	$(BIN)/growctl demo
	@echo "To have growctl on your PATH: . $(BIN)/activate"
	@echo "Then see it live in a browser: growctl serve"

test: .venv/dev
	$(BIN)/pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder $(ARGS)

test-quick: .venv/dev
	$(call quick_tests_in,.venv)

test-oldest: .venv-oldest/dev
	$(call quick_tests_in,.venv-oldest)

test-newest:
	$(PYTHON) -m venv .venv-newest
	.venv-newest/bin/pip install --quiet --no-compile --pre --upgrade --upgrade-strategy eager --editable '.[dev]'
	$(call quick_tests_in,.venv-newest)

soak: .venv/dev
	$(BIN)/pytest --capture=no tests/ingest/soak.py $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict growctl

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

scale: .venv/dev
	$(BIN)/python -m benchmarks $(or $(ARGS),scale small_changes going_back new_events fifty_million)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/run

.venv-oldest/dev: pyproject.toml
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) scripts/oldest_versions.py >.venv-oldest/versions.txt
	.venv-oldest/bin/pip install --quiet --no-compile --constraint .venv-oldest/versions.txt --editable '.[dev]'
	touch $@
