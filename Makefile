# Needs Python 3.11 or later. Each target installs what it needs into .venv, at the locked versions.
PYTHON ?= python3
VENV ?= .venv
JOBS ?= 2
FAULTS ?= 200
YEARS ?= 20

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip install --quiet --disable-pip-version-check
RUNTIME := $(VENV)/.runtime
DEV := $(VENV)/.dev
NODE := tests/messages/node
# Without npm, the tests that need Node.js skip and say why.
NODE_MODULES := $(if $(shell command -v npm),$(NODE)/node_modules/.package-lock.json)
COVERAGE := PYTHONPATH="$(CURDIR)" $(BIN)/python -m coverage
LOCK := uv pip compile --quiet --system-certs --universal --python-version 3.11 --no-header --no-annotate

.PHONY: help demo test coverage lint format bench bench-adaptive load faults years generate lock replay install dev kernels clean

help: ## List the targets.
	@sed -n 's/^\([a-z]*\):.*## /\1|/p' Makefile | awk -F'|' '{printf "make %-9s %s\n", $$1, $$2}'

demo: $(RUNTIME) ## Watch the worker look after a synthetic fab. Needs no services.
	@$(BIN)/qualplan demo $(ARGS)
	@echo "To have that command in this shell: . $(BIN)/activate" >&2

test: dev kernels ## Run the tests. ARGS go to pytest.
	$(BIN)/python -m pytest -q -n $(JOBS) --dist loadfile --no-loadscope-reorder $(ARGS)

coverage: dev kernels ## Run the tests and list the branches that they leave unreached. ARGS go to pytest.
	rm -rf .coverage-data
	$(COVERAGE) run -m pytest -q -n $(JOBS) --dist loadfile --no-loadscope-reorder $(ARGS)
	$(COVERAGE) combine --quiet
	$(COVERAGE) report

lint: $(DEV) ## Check style, types and the direction of imports.
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports

format: $(DEV) ## Mend what ruff can.
	$(BIN)/ruff check --fix-only .
	$(BIN)/ruff format .

bench: $(DEV) kernels ## Time the engine, on synthetic fabs or on INSTANCES=folder. Takes ARGS.
	$(BIN)/python -m benchmarks.engine $(if $(INSTANCES),--instances "$(INSTANCES)") $(ARGS)

bench-adaptive: $(DEV) kernels ## The same for the adaptive split.
	$(BIN)/python -m benchmarks.adaptive $(if $(INSTANCES),--instances "$(INSTANCES)") $(ARGS)

load: $(DEV) kernels ## Measure the worker under load. Takes ARGS. Needs RabbitMQ and PostgreSQL.
	$(BIN)/python -m benchmarks.load $(ARGS)

faults: $(DEV) kernels ## Put real workers through 200 faults, or FAULTS=N. Needs RabbitMQ and PostgreSQL.
	QUALPLAN_TEST_FAULTS=$(FAULTS) $(BIN)/python -m pytest tests/faults $(ARGS)

years: $(DEV) kernels ## Let a synthetic fab live 20 different years with the order logic, or YEARS=N.
	QUALPLAN_TEST_YEARS=$(YEARS) $(BIN)/python -m pytest -n $(JOBS) tests/year $(ARGS)

generate: $(DEV) ## Rewrite schemas/, the generated reference pages and the snapshot of the public surface.
	$(BIN)/python -m qualplan.messages.schemas schemas
	$(BIN)/python -m tests.surface $(ARGS)

lock: ## Lock the dependencies in pyproject.toml. Needs uv; ARGS=--upgrade takes newer ones.
	$(LOCK) $(ARGS) --extra postgres pyproject.toml -o requirements.lock
	$(LOCK) $(ARGS) --all-extras --constraint requirements.lock pyproject.toml -o requirements-dev.lock

replay: ## Replay the Dockerfile without Docker, as an ordinary user, and try the result.
	$(PYTHON) deploy/replay_dockerfile.py $(ARGS)

install: $(RUNTIME) ## Only install: the command is then .venv/bin/qualplan.

dev: $(DEV) $(NODE_MODULES) ## Only install, with the tools for tests.

kernels: $(RUNTIME) ## Compile the solver's kernels now, instead of on first use.
	$(BIN)/python -m qualplan.engine.warmup

clean: ## Remove .venv and the tools' caches.
	rm -rf $(VENV) $(NODE)/node_modules .mypy_cache .ruff_cache .pytest_cache .hypothesis .import_linter_cache .coverage-data

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11))' || \
		{ echo "qualplan needs Python 3.11 or later. Name one: make $(MAKECMDGOALS) PYTHON=python3.11" >&2; exit 1; }
	$(PYTHON) -m venv $(VENV)

$(RUNTIME): pyproject.toml requirements.lock | $(BIN)/pip
	@echo "Installing qualplan into $(VENV). The first time, this takes about a minute." >&2
	@$(PIP) --no-deps --requirement requirements.lock --editable .
	@touch $@

$(DEV): requirements-dev.lock $(RUNTIME)
	@echo "Installing the tools for tests into $(VENV)." >&2
	@$(PIP) --no-deps --requirement requirements-dev.lock
	@touch $@

$(NODE)/node_modules/.package-lock.json: $(NODE)/package-lock.json
	npm ci --ignore-scripts --no-audit --no-fund --loglevel error --prefix $(NODE)
