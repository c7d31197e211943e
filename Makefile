PYTHON ?= python3
BIN := .venv/bin
READY := .venv/installed

.PHONY: figures test lab site bench

figures: $(READY)
	$(BIN)/lifeplan reproduce --in-place

test: $(READY)
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --nbval --nbval-current-env -n 2 --dist loadgroup

lab: $(READY)
	$(BIN)/jupyter lab --ServerApp.root_dir=notebooks $(LAB_OPTIONS)

site: $(READY)
	$(BIN)/python docs/build_site.py build/site

bench: $(READY)
	$(BIN)/python -m tests.benchmarks.bench

$(READY): requirements.txt pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet -r requirements.txt
	$(BIN)/python -m pip install --quiet --no-deps -e .
	touch $@
