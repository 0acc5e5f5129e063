# Every target does the set-up that it needs, on a fresh Debian 12 or 13.
BIN := .venv/bin
# The Python that QGIS uses, which need not be the python3 on PATH.
SYSTEM_PYTHON := /usr/bin/python3
SUDO := $(if $(filter 0,$(shell id -u)),,sudo)
DEBIAN := qgis python3-qgis qgis-providers python3-venv fonts-dejavu-core
QGIS_TESTING := python3-pytest xvfb xauth
TESTING := $(QGIS_TESTING) chromium git
EXTRAS := [dev,dask]
# Empty, it leaves PyTorch out, and the tests that train networks skip.
PYTORCH := .venv/pytorch
# For test-debian: trixie has QGIS 3.40, and forky has 3.44.
SUITE := forky
DEBIANS := build/debian
TARGET := test-qgis

define apt_install
	@missing=$$(for name in $(1); do \
	  dpkg-query -W -f '$${Status}' $$name 2>/dev/null | grep -q 'ok installed' || echo $$name; done); \
	if [ -n "$$missing" ]; then $(SUDO) apt-get update && \
	  $(SUDO) env DEBIAN_FRONTEND=noninteractive apt-get install -y --no-install-recommends $$missing; fi
endef

.PHONY: setup demo zip test test-setup test-engine test-qgis test-debian try-zip wheels qt6 lint types scan

setup:
	$(call apt_install,$(DEBIAN))
	@$(MAKE) --no-print-directory .venv/installed

.venv/installed: pyproject.toml requirements.txt requirements-optional.txt
	test -x $(BIN)/pip || $(SYSTEM_PYTHON) -m venv .venv
	$(BIN)/python -m pip install --quiet --editable '.$(EXTRAS)'
	touch $@

.venv/pytorch: plugin/runtime/pytorch_builds.py | setup
	$(BIN)/python scripts/install_pytorch.py
	touch $@

demo: setup
	@$(SYSTEM_PYTHON) -B scripts/demo.py

zip:
	@$(firstword $(wildcard $(SYSTEM_PYTHON)) python3) scripts/build_zip.py

# Side by side. Each one's output is printed whole when it ends.
test: test-setup
	@$(MAKE) --no-print-directory --jobs=2 --output-sync=target --assume-old=test-setup \
	  test-qgis lint types scan test-engine

test-setup: setup $(PYTORCH)
	$(call apt_install,$(TESTING))

test-engine: test-setup
	$(BIN)/pytest --numprocesses=2 --dist=worksteal

# These import QGIS, so they run in its Python.
test-qgis: test-setup
	$(SYSTEM_PYTHON) -B -I -m pytest tests/plugin

# The same in another Debian, which is installed in a folder the first time. Not part of `test`.
test-debian:
	$(call apt_install,python3 debootstrap bubblewrap)
	$(SUDO) $(SYSTEM_PYTHON) -B scripts/other_debian.py $(DEBIANS)/$(SUITE) \
	  make $(TARGET) EXTRAS= PYTORCH= TESTING='$(QGIS_TESTING)'

# These three need the network.
try-zip:
	$(call apt_install,$(DEBIAN))
	$(SYSTEM_PYTHON) -B scripts/try_zip.py

wheels: setup
	$(BIN)/python scripts/check_wheels.py

# QGS402 asks for QMetaType, which QGIS 3.22 refuses. QGIS 4 still takes QVariant's types.
qt6: setup
	test -x build/qt6/bin/pip || $(SYSTEM_PYTHON) -m venv build/qt6
	build/qt6/bin/pip install --quiet PyQt6 flake8 flake8-qgis
	build/qt6/bin/python scripts/check_qt6.py
	build/qt6/bin/flake8 --select=QGS4 --extend-ignore=QGS402 plugin

lint:
	$(BIN)/ruff check .
	$(BIN)/ruff format --check .

# mypy finds a package by its folder's name, and a checkout may be called anything.
types:
	@mkdir -p .venv/mypy && ln -sfn "$(CURDIR)" .venv/mypy/hyperloom
	cd .venv/mypy && ../bin/mypy --config-file ../../pyproject.toml \
	  $(addprefix -p hyperloom.,algorithms catalog engine plugin)

# The plugin repository blocks a release on any finding of Bandit's.
scan:
	@rm -rf build/scan
	$(BIN)/python -m zipfile --extract "$$($(BIN)/python scripts/build_zip.py)" build/scan
	$(BIN)/bandit --quiet --recursive build/scan
