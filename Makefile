PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin

.PHONY: demo test lint bench

demo: $(VENV)/.installed
	mkdir -p out
	$(BIN)/dropsat solve 15x12 -o out/study.json
	$(BIN)/dropsat feasible out/study.json --pi 4,0,1,2,3 -o out/plan.json
	$(BIN)/dropsat verify out/plan.json
	$(BIN)/dropsat report out/study.json -o out/study.html
	$(BIN)/dropsat report out/plan.json -o out/plan.html
	@echo "Open out/study.html to explore the layouts, and out/plan.html to watch the buses move."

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

$(BIN)/python:
	$(PYTHON) -m venv $(VENV)

$(VENV)/.installed: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable .
	touch $@

$(VENV)/.installed-%: pyproject.toml | $(BIN)/python
	$(BIN)/python -m pip install --quiet --editable '.[$*]'
	touch $@
