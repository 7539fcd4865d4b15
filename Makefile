PYTHON ?= python3
BIN := .venv/bin
UV := .uv/bin/uv

.PHONY: install demo test lint types format

install: .venv/installed

$(UV):
	$(PYTHON) -m venv .uv
	.uv/bin/python -m pip install --quiet "uv>=0.9"

.venv/installed: pyproject.toml uv.lock | $(UV)
	$(UV) sync --frozen --all-extras --compile-bytecode --quiet --python .uv/bin/python
	touch $@

demo: install
	$(BIN)/tocsin demo

test: install
	$(BIN)/pytest --numprocesses 2 --dist loadfile

lint: install
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy cannot follow the package mapping, so it reads a tree of links with the installed shape.
types: install
	rm -rf build/mypy && mkdir -p build/mypy/tocsin
	ln -s "$(CURDIR)"/tocsin/* $(foreach name,cli config flows sql tasks,"$(CURDIR)/$(name)") build/mypy/tocsin/
	cd build/mypy && ../../$(BIN)/mypy --config-file ../../pyproject.toml --cache-dir ../../.mypy_cache -p tocsin

format: install
	$(BIN)/ruff format .
	$(BIN)/ruff check --fix .
