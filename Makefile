PYTHON ?= python3
BIN := .venv/bin
UV := .uv/bin/uv

.PHONY: install lock demo test lint types format bench

install: .venv/installed

$(UV):
	$(PYTHON) -m venv .uv
	.uv/bin/python -m pip install --quiet "uv>=0.9"

.venv/installed: pyproject.toml requirements.lock | $(UV)
	$(UV) venv --quiet --allow-existing --python .uv/bin/python .venv
	$(UV) pip sync --quiet --compile-bytecode --python $(BIN)/python requirements.lock
	$(UV) pip install --quiet --no-deps --no-build-isolation --python $(BIN)/python --editable .
	touch $@

# After a change of dependencies. It keeps the versions that still fit.
lock: | $(UV)
	$(UV) pip compile --quiet --universal --python-version 3.11 --all-extras --group dev \
		--no-annotate --custom-compile-command "make lock" --output-file requirements.lock pyproject.toml

demo: install
	$(BIN)/tocsin demo

test: install
	OPENBLAS_NUM_THREADS=1 $(BIN)/pytest --numprocesses 3 --dist loadfile --no-loadscope-reorder

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the package mapping, so it reads a tree of links with the installed shape.
types: install
	rm -rf build/mypy && mkdir -p build/mypy/tocsin
	ln -s "$(CURDIR)"/tocsin/* $(foreach name,board cli config flows sql tasks,"$(CURDIR)/$(name)") build/mypy/tocsin/
	cd build/mypy && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p tocsin

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .

# pynssp needs an old pandas, so it gets an environment of its own.
.peers/installed: | $(UV)
	$(UV) venv --quiet --clear --python .uv/bin/python .peers
	$(UV) pip install --quiet --python .peers/bin/python pynssp==0.1.0 requests "setuptools<81" "pandas<2.3"
	touch $@

bench: install .peers/installed
	$(BIN)/python benchmarks/speed.py --pynssp .peers/bin/python
	$(BIN)/python benchmarks/farrington_speed.py
	$(BIN)/python benchmarks/permutation_speed.py
	$(BIN)/python benchmarks/cluster_speed.py
	$(BIN)/python benchmarks/reading.py
	$(BIN)/python benchmarks/evaluate_speed.py
	$(BIN)/python benchmarks/scale.py
	$(BIN)/python benchmarks/board_views.py
