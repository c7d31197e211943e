PYTHON ?= python3
BIN := .venv/bin
PYTEST := OPENBLAS_NUM_THREADS=1 $(BIN)/pytest -n 2 --dist loadgroup

# Each target installs what it needs, and no more: the extras of pyproject.toml, at the versions of requirements.txt.
EXTRAS_figures := fast
EXTRAS_lab := fast,lab
EXTRAS_site := site
EXTRAS_test := fast,test
EXTRAS_test-slow := fast,test,slow-test,lab,site,nbgrader,dask

.PHONY: figures test test-slow test-all check lint lab site bench

figures: .venv/for-figures
	$(BIN)/lifeplan reproduce --in-place

test: lint
	$(PYTEST) -m "not slow" --nbval --nbval-current-env

# Installation, the browser, nbgrader, earlier releases' notebooks, and the sweeps over parameters.
test-slow: .venv/for-test-slow
	$(PYTEST) -m slow

test-all: test test-slow

# For use while working: no notebook is run.
check: lint
	$(PYTEST) -q -m "not slow and not regeneration"

lint: .venv/for-test
	$(BIN)/ruff check
	$(BIN)/ruff format --check
	$(BIN)/mypy

lab: .venv/for-lab
	$(BIN)/jupyter lab --ServerApp.root_dir=notebooks $(LAB_OPTIONS)

site: .venv/for-site
	$(BIN)/python docs/build_site.py build/site

bench: .venv/for-test
	$(BIN)/python -m tests.benchmarks.bench

# pip would compile on one core, and the libraries' own tests too. A module that does not compile is none of ours.
.venv/for-%: requirements.txt pyproject.toml | .venv/pyvenv.cfg
	$(BIN)/python -m pip install --quiet --no-compile --constraint requirements.txt --editable ".[$(EXTRAS_$*)]"
	-$(BIN)/python -W ignore -m compileall -qq -j 0 -x /tests/ .venv/lib lifeplan
	touch $@

.venv/pyvenv.cfg:
	$(PYTHON) -m venv .venv
