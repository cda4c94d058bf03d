PYTHON ?= python3
BIN := .venv/bin
READY := .venv/.installed

.PHONY: check test lint wheel-test bench

check: $(READY)
	$(BIN)/rww check examples/paper.json

test: $(READY)
	$(BIN)/pytest -q -n auto

lint: $(READY)
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy rww_models solvers

wheel-test: $(READY)
	bash .ci/wheel-test

bench: $(READY) .peers
	$(BIN)/python -m benchmarks $(ONLY)

$(READY): setup.cfg
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install -q -e ".[all,test,dev]"
	touch $@

# Apart and without dependencies, because stockpyl pins Sphinx at run time.
.peers: | $(READY)
	$(BIN)/python -m pip install -q --no-deps --target $@ stockpyl==1.0.2 rsome==1.3.1 ecos
