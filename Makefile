PYTHON ?= python3
OLDEST ?= python3.11
NEWEST ?= python3.13
BIN := .venv/bin
READY := .venv/.installed

.PHONY: check test lint docs wheel-test matrix bench bench-toy other-solvers pin-release

check: $(READY)
	$(BIN)/rww check examples/paper.json

test: $(READY)
	$(BIN)/pytest -q -n auto --dist worksteal

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy rww_models solvers
	$(BIN)/lint-imports --no-cache --no-logo

docs: $(READY)
	$(BIN)/mkdocs build --strict

wheel-test: $(READY)
	bash .ci/wheel-test

matrix:
	bash .ci/matrix $(OLDEST) lowest
	bash .ci/matrix $(NEWEST) latest

bench: $(READY) .peers
	$(BIN)/python -m benchmarks $(ONLY)

bench-toy: $(READY) .peers
	$(BIN)/python -m benchmarks --toy $(ONLY)

# An environment of its own, since these wheels carry size-limited licences. CBC must be on PATH.
other-solvers:
	$(PYTHON) -m venv .other-solvers
	.other-solvers/bin/python -m pip install -q -e ".[test]" gurobipy cplex xpress
	.other-solvers/bin/pytest -q tests/solvers/backends/test_other_solvers.py tests/solvers/validation/test_suite.py
	.other-solvers/bin/python -m benchmarks.other_solvers

pin-release: $(READY)
	$(BIN)/python tests/releases/record.py $(COMMIT)

$(READY): setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[all,test,dev]"
	touch $@

# Apart and without dependencies, because stockpyl pins Sphinx at run time.
.peers: | $(READY)
	$(BIN)/python -m pip install -q --no-deps --target $@ stockpyl==1.0.2 rsome==1.3.1 ecos
