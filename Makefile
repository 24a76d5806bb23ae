PYTHON ?= python3
BIN := .venv/bin

.PHONY: demo test test-quick soak lint bench scale

demo: .venv/run
	$(BIN)/growctl demo
	@echo "To have growctl on your PATH: . $(BIN)/activate"

test: .venv/dev
	$(BIN)/pytest --numprocesses=2 --dist=loadfile --no-loadscope-reorder $(ARGS)

test-quick: .venv/dev
	$(BIN)/pytest --numprocesses=2 -m "not slow" $(ARGS)

soak: .venv/dev
	$(BIN)/pytest --capture=no tests/ingest/soak.py $(ARGS)

lint: .venv/dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy --strict growctl

bench: .venv/dev
	$(BIN)/python -m benchmarks $(ARGS)

scale: .venv/dev
	$(BIN)/python -m benchmarks $(or $(ARGS),scale bulk fifty_million small_changes going_back)

$(BIN)/pip:
	$(PYTHON) -m venv .venv

.venv/run: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --no-compile --editable '.[dev]'
	touch $@ .venv/run
