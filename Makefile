PYTHON ?= python3
BIN = .venv/bin

.PHONY: gallery test lint docs bench clean

# The main job, a one-factor module, and in each language a small bare module and a definition.
gallery: .venv/base
	$(BIN)/polykay-gen --structure "A x B / C" --degree 4
	$(BIN)/polykay-gen --structure A --degree 4 --format python --format latex --format json
	$(BIN)/polykay-gen --structure "A / B" --degree 2 --bare --name bare --format python --format c --format r
	$(BIN)/polykay-gen --structure "stimulus x neuron" --name dimension --format python --format c --format r --define "pr = E_a(Var_i(y[i,a]))^2 / E_ab(Cov_i(y[i,a], y[i,b])^2)"

test: .venv/dev
	$(BIN)/pytest -q -n auto --maxprocesses 4 --dist worksteal

lint: .venv/dev
	$(BIN)/ruff check
	$(BIN)/ruff format --check --quiet
	$(BIN)/mypy

# The site is build/docs/index.html. A warning, such as a broken link, fails the build.
docs: .venv/docs
	rm -rf build/docs
	$(BIN)/sphinx-build --quiet --fail-on-warning docs build/docs

bench: .venv/dev
	$(BIN)/pip install --quiet --editable ".[bench]"
	$(BIN)/python benchmarks/arrays.py docs/performance.png
	OPENBLAS_NUM_THREADS=1 $(BIN)/python benchmarks/definitions.py
	$(BIN)/python benchmarks/keys_in_c.py
	$(BIN)/python benchmarks/intervals.py
	$(BIN)/python benchmarks/out_of_core.py
	$(BIN)/python benchmarks/generation.py
	$(BIN)/python benchmarks/estimate.py
	$(BIN)/python benchmarks/evaluate.py
	$(BIN)/python benchmarks/reml.py speed
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/copied_rows.py
	$(BIN)/python benchmarks/designs.py

clean:
	rm -rf .venv build .hypothesis .mypy_cache .pytest_cache .ruff_cache

.venv/base: pyproject.toml
	$(PYTHON) -m venv .venv
	$(BIN)/pip install --quiet --editable .
	touch $@

.venv/dev: .venv/base
	$(BIN)/pip install --quiet --editable ".[dev]"
	touch $@

.venv/docs: .venv/base
	$(BIN)/pip install --quiet --editable ".[docs]"
	touch $@
