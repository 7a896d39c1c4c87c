PYTHON ?= python3
BIN := .venv/bin

.PHONY: run test lint bench soak pictures references

# make run SOURCE=dem.tif
run: .venv/.base
	@sh .ci/system-packages run
	@if [ "$$(uname)" = Linux ] && [ -z "$$DISPLAY$$WAYLAND_DISPLAY" ]; then \
		$(BIN)/terrain-viewer render $(SOURCE) -o terrain.png && \
		echo "There is no display for the window, so the picture is in terrain.png."; \
	else $(BIN)/terrain-viewer $(SOURCE); fi

test: .venv/.browser
	@sh .ci/system-packages test
	$(BIN)/pytest -n 2 --dist loadfile

lint: .venv/.dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy
	$(BIN)/lint-imports --no-cache

bench: .venv/.bench
	@sh .ci/system-packages test
	$(BIN)/python -m tests.benchmarks.run $(ONLY)

soak: .venv/.dev
	@sh .ci/system-packages test
	EVERY_SETUP=1 SOAK_FRAMES=10000 $(BIN)/pytest -s tests/pictures tests/query/test_round_picks.py \
		tests/render/test_programs.py tests/test_soak.py

pictures: .venv/.dev
	@sh .ci/system-packages test
	$(BIN)/python -m docs.pictures.make

references: .venv/.dev
	@sh .ci/system-packages test
	$(BIN)/python -m tests.pictures.scenes

$(BIN)/pip:
	@$(PYTHON) -c 'import sys; sys.exit(sys.version_info < (3, 11) and "Python 3.11 or later is needed: make PYTHON=python3.11")'
	$(PYTHON) -m venv .venv || { echo "On Debian and Ubuntu, install python3-venv."; exit 1; }

.venv/.base: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/.browser: .venv/.dev
	$(BIN)/pip install --quiet --editable '.[notebook,browser]'
	@touch $@

.venv/.dev .venv/.bench: .venv/.%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@ .venv/.base
