# Each target sets up what it needs: system packages through apt, and the rest in .venv.

PYTHON ?= python3
BIN := .venv/bin
TEST_PACKAGES := g++ libegl1 libegl-mesa0 libgl1 libgl1-mesa-dri libglx-mesa0 \
	xvfb xdotool xclip x11-utils fonts-droid-fallback

.PHONY: demo test lint benchmark test-packages

demo: .venv/has-package  ## Write flights.png. It needs no GPU, display or OpenGL.
	$(BIN)/gpu-gsp demo

test: test-packages .venv/has-dev .venv/has-nvrtc
	$(BIN)/pytest --numprocesses auto --maxprocesses 4

lint: .venv/has-dev
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	$(BIN)/mypy

benchmark: test-packages .venv/has-bench
	$(BIN)/python -m benchmarks

test-packages:
	@scripts/apt-install $(TEST_PACKAGES)

$(BIN)/pip:
	@$(PYTHON) -c 'import ensurepip' 2>/dev/null || scripts/apt-install python3 python3-venv
	$(PYTHON) -m venv .venv

.venv/has-package: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable .
	@touch $@

.venv/has-%: pyproject.toml | $(BIN)/pip
	$(BIN)/pip install --quiet --editable '.[$*]'
	@touch $@
