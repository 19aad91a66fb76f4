# Every target sets up what it needs, inside a virtual environment in this folder.
.PHONY: test lint demo setup browser debian-chromium lock

LOCK := requirements/lock.txt

ifdef ROS_DISTRO
# A sourced ROS 2 is used as it is, with the Python and the NumPy it was built for.
VENV := .venv-$(ROS_DISTRO)
PYTHON ?= $(shell sed -n '1s/^..//p' "$$(command -v ros2)" 2>/dev/null || echo /usr/bin/python3)
else
VENV := .venv
PYTHON ?= python3
endif

BIN := $(VENV)/bin
PIP := $(BIN)/python -m pip --quiet --disable-pip-version-check
# The wheels set this once they have put their libraries on the path, for one environment only.
unexport _ROS_WHEELS_BOOTSTRAP_COMPLETE

test:
	@$(MAKE) --no-print-directory --jobs 2 setup browser
	@$(MAKE) --no-print-directory lint
	EKF_REQUIRE_DDS=1 $(BIN)/python -m pytest --numprocesses 2 --dist worksteal $(PYTEST_ARGS)

lint: $(VENV)/.installed $(VENV)/numpy-types
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .
	PYTHONPATH=$(VENV)/numpy-types:$$PYTHONPATH \
		$(BIN)/mypy ekf_localization benchmarks $(wildcard launch/*.py examples/*.py docs/*.py)
	$(BIN)/lint-imports --no-cache --no-logo

demo: setup
	$(BIN)/ekf-localization demo --out out/demo

setup: $(VENV)/.installed
	$(BIN)/ekf-localization bootstrap

# For the report's tests. Without a browser they skip, except in CI.
browser: debian-chromium $(VENV)/.installed
	@command -v chromium >/dev/null || command -v google-chrome >/dev/null \
		|| $(BIN)/playwright install --no-shell chromium || echo "No Chromium: its tests will skip."

# Only as root on Debian, as in a container: `make` never asks for a password.
debian-chromium:
	@if ! command -v chromium >/dev/null && [ "$$(id -u)" = 0 ] && grep -qsx ID=debian /etc/os-release; \
	then echo "Installing Chromium."; apt-get -qq update && DEBIAN_FRONTEND=noninteractive \
		apt-get -qq install --no-install-recommends chromium >/dev/null; fi

$(VENV)/.installed: setup.py setup.cfg $(wildcard requirements/*.txt)
	@$(PYTHON) -c 'import sys; (3, 10) <= sys.version_info[:2] <= (3, 13) or "$(ROS_DISTRO)" \
		or sys.exit("The ROS 2 wheels need Python 3.10 to 3.13: try make PYTHON=python3.12")'
	@echo "Installing into $(VENV); the first time, this takes a minute or two."
ifdef ROS_DISTRO
	$(PYTHON) -m venv --system-site-packages $(VENV)
	$(PYTHON) -c 'import numpy; print(f"numpy=={numpy.__version__}")' > $(VENV)/constraints.txt
	cat requirements/sourced-ros.txt >> $(VENV)/constraints.txt
	grep -E '^(import-linter|mypy|ruff|types-pyyaml)==' $(LOCK) >> $(VENV)/constraints.txt
	$(PIP) install --upgrade pip
	$(PIP) install --constraint $(VENV)/constraints.txt --editable '.[offline,dev]'
else
	test -x $(BIN)/pip || $(PYTHON) -m venv $(VENV)
	$(PIP) install --no-deps --use-pep517 --requirement $(LOCK)
	$(PIP) install --no-deps --no-build-isolation --editable .
endif
	touch $@

# NumPy's annotations change with each release. mypy reads one, so that every machine agrees.
$(VENV)/numpy-types: | $(VENV)/.installed
	$(PIP) install --no-compile --no-deps --only-binary :all: --python-version 3.12 \
		--upgrade --target $@.unfinished numpy==2.4.6
	mv $@.unfinished $@

# Needs uv. Run it after changing a dependency in setup.py.
lock:
	uv pip compile setup.py --extra standalone --extra dev --universal --python-version 3.10 \
		--no-annotate --custom-compile-command 'make lock' --quiet --output-file $(LOCK)
