PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench oldest pictures

demo: $(VENV)/.installed
	mkdir -p out
	$(BIN)/dropsat solve 15x12 -o out/study.json
	$(BIN)/dropsat feasible out/study.json --pi 4,0,1,2,3 -o out/plan.json
	$(BIN)/dropsat verify out/plan.json
	$(BIN)/dropsat report out/study.json -o out/study.html
	$(BIN)/dropsat report out/plan.json -o out/plan.html
	$(BIN)/dropsat report examples/painted.toml -o out/roads.html
	$(BIN)/dropsat plan examples/painted.toml examples/depot-night.csv -o out/depot.json
	$(BIN)/dropsat verify out/depot.json --timetable examples/depot-night.csv
	$(BIN)/dropsat report out/depot.json -o out/depot.html
	@echo "Open out/roads.html for a depot's roads, and out/depot.html for its night of 80 buses; for the paper's lot, out/study.html and out/plan.html."

pictures: $(VENV)/.installed-dev
	mkdir -p out
	$(BIN)/dropsat site examples/depot.geojson -o out/depot.toml
	$(BIN)/dropsat report out/depot.toml -o docs/site.svg
	$(BIN)/dropsat design out/depot.toml examples/depot-night.csv -o examples/painted.toml --plan out/tonight.json
	$(BIN)/dropsat report examples/painted.toml -o docs/stalls.svg
	$(BIN)/dropsat report out/tonight.json -o docs/depot.svg
	$(BIN)/dropsat feasible 15x12 --pi fifo -o out/fifo.json
	$(BIN)/dropsat report out/fifo.json -o docs/plan.svg

test: $(VENV)/.installed-dev
	$(BIN)/pytest -n 2

# mypy cannot follow package-dir, so it checks a copy that is laid out as installed.
lint: $(VENV)/.installed-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	rm -rf build/typed && mkdir -p build/typed
	cp -R dropsat benchmarks build/typed/ && cp -R planners solvers cli build/typed/dropsat/
	cd build/typed && $(abspath $(BIN))/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache dropsat benchmarks

bench: $(VENV)/.installed-bench
	$(BIN)/python -m benchmarks $(ONLY)

# Installs exactly the lower bounds of pyproject.toml, and runs the quick tests that reach each library.
oldest:
	$(PYTHON) -m venv --clear .venv-oldest
	$(PYTHON) tests/lower_bounds.py > .venv-oldest/bounds.txt
	.venv-oldest/bin/python -m pip install --quiet --constraint .venv-oldest/bounds.txt --editable '.[dxf,pdf,xlsx,map,serve,dask]' \
		dratify hypothesis openpyxl pypdf pytest pytest-xdist
	.venv-oldest/bin/pytest -n 2 tests/test_interface.py tests/cli/test_commands.py tests/files tests/checker \
		tests/drawing/test_files.py tests/drawing/test_pdf.py tests/solvers/test_exporting.py tests/solvers/test_workers.py \
		tests/solvers/board/test_server.py tests/solvers/schedule tests/compiled tests/planners/test_collision.py

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
