# Each target sets up what it needs, in a virtual environment of its own.
PYTHON ?= python3
VENV ?= .venv
BIN := $(VENV)/bin
export PATH := $(abspath $(BIN)):$(PATH)
unexport PYTHONDONTWRITEBYTECODE  # the tests start many processes, and each would compile its imports anew
NATIVE := $(shell find streambb -name '*.pyx' -o -name '*.pxd' -o -name '*.h' -o -path '*/simd/*') \
	$(wildcard embedded/include/* embedded/src/*/*)
EXTENSIONS := $(subst /,.,$(basename $(filter %.pyx,$(NATIVE))))

.PHONY: demo test lint docs test-browser test-calls test-manual test-checked test-install test-threads test-embedded test-arm \
	test-windows test-macos test-extras fuzz

demo: $(VENV)/built
	$(BIN)/streambb demo
	@mkdir -p build && $(BIN)/streambb demo --plot build/demo.html --force >/dev/null 2>build/demo.log || { cat build/demo.log; exit 1; }
	@echo "To zoom, play and point on it, open build/demo.html in a browser."
	@echo "For a recording of your own, run: $(BIN)/streambb view FILE"

MANUAL := tests/commands/test_manual.py::test_a_page
test: $(VENV)/built $(VENV)/tools
	$(BIN)/pytest -n auto --dist worksteal -q --deselect $(MANUAL)

# The examples of every page of the manual, some of which run in real time.
test-manual: $(VENV)/built $(VENV)/tools
	$(BIN)/pytest -n auto --dist worksteal -q $(MANUAL)

lint: $(VENV)/built $(VENV)/tools
	$(BIN)/ruff check .
	$(BIN)/cython-lint $(filter %.pyx %.pxd,$(NATIVE))
	$(BIN)/mypy
	$(BIN)/stubtest --mypy-config-file pyproject.toml --ignore-disjoint-bases --allowlist .ci/stubtest-allowed.txt $(EXTENSIONS)
	$(BIN)/lint-imports --no-cache
	NODE_PATH=/usr/share/nodejs eslint --format unix streambb/_viewer/page embedded/ports/wasm/*.mjs embedded/tests/*.mjs

docs: $(VENV)/tools
	$(BIN)/mkdocs build --strict

# The page of `streambb view`, in Debian's Chromium. One test at a time, since some run in real time.
test-browser: $(VENV)/built $(VENV)/tools
	$(BIN)/pytest -q tests/browser

# Simulated hours of a call. Then `send`, `receive` and the virtual microphone, one at a time since they run in real time.
test-calls: $(VENV)/built $(VENV)/tools
	$(BIN)/pytest -n auto -q tests/calls/test_long_calls.py
	$(BIN)/pytest -q tests/calls/test_send_and_receive.py tests/calls/test_virtual_microphone.py

# The library's tests again, on a copy built with AddressSanitizer and bounds checks. Needs GCC on Linux.
test-checked: $(VENV)/built $(VENV)/tools
	rm -rf build/checked && mkdir -p build/checked
	tar c --exclude='*.so' --exclude=__pycache__ streambb tests embedded/include embedded/src setup.py \
		pyproject.toml README.md | tar x -C build/checked
	cd build/checked && STREAMBB_CHECKED=1 $(abspath $(BIN))/python setup.py -q build_ext --inplace >/dev/null
	cd build/checked && STREAMBB_DATA="$(abspath $(or $(STREAMBB_DATA),../shared/data))" PYTHONPATH="$$PWD" \
		STREAMBB_EXAMPLES=few ASAN_OPTIONS=detect_leaks=0:malloc_context_size=0:quarantine_size_mb=16 \
		LD_PRELOAD="$$(gcc -print-file-name=libasan.so) $$(gcc -print-file-name=libstdc++.so.6)" \
		$(abspath $(BIN))/python -m pytest -n auto --dist worksteal -q -m "not slow" --ignore tests/commands tests

# The ring between the audio thread and the others, under ThreadSanitizer.
test-threads: $(VENV)/built $(VENV)/tools
	STREAMBB_RING_FLAGS=-fsanitize=thread $(BIN)/pytest -q tests/live/test_ring.py

# The C library on this machine, on 64-bit ARM, on a Cortex-M4 and as WebAssembly, and a short round of each fuzzer.
test-embedded: $(VENV)/built $(VENV)/tools
	$(BIN)/pytest -q embedded/tests

# The package, built for 64-bit ARM Linux and tested under qemu-user.
test-arm: $(VENV)/built $(VENV)/tools
	tests/platforms/arm build/arm $(BIN)/python

# A wheel for Windows, cross-built and tested in Windows Python under Wine.
test-windows: $(VENV)/built $(VENV)/tools
	tests/platforms/windows build/windows $(BIN)/python

# Wheels for both kinds of Mac. They are compiled and linked, and cannot be run here.
test-macos: $(VENV)/tools
	for system in osx-arm64 osx-64; do tests/platforms/cross-build build/$$system $(BIN)/python $$system || exit; done

# Whether the extras have wheels for each system.
test-extras: $(VENV)/tools
	$(BIN)/python tests/platforms/extras.py

# Each fuzzer for so many seconds. With -j they run side by side; a finding is saved in build/fuzz.
FUZZ_SECONDS ?= 1800
fuzz: $(foreach name,records packets receiver encoder sensor,run-fuzz-$(name) run-fuzz32-$(name))

run-fuzz%: build/fuzz/records
	$(MAKE) -C embedded build/fuzz$*
	cd build/fuzz && ../../embedded/build/fuzz$* -max_total_time=$(FUZZ_SECONDS) -max_len=16384 -timeout=30 \
		$(lastword $(subst -, ,$*))

build/fuzz/records: | $(VENV)/built
	$(BIN)/python embedded/fuzz/seeds.py build/fuzz

# From the sdist, into a clean environment outside the checkout; and the kernels for 64-bit ARM.
test-install: $(VENV)/tools
	set -e; dir=$$(mktemp -d); trap 'rm -rf "$$dir"' EXIT; \
	$(BIN)/python -m build --sdist --no-isolation --outdir "$$dir" >/dev/null; \
	for kernel in streambb/_engine/simd/*.c; do \
		aarch64-linux-gnu-gcc -std=c99 -O1 -Wall -Werror -Iembedded/include -Iembedded/src -c $$kernel -o "$$dir/k.o"; done; \
	cd "$$dir"; $(PYTHON) -m venv clean; CFLAGS=-O0 clean/bin/pip install -q streambb-*.tar.gz; clean/bin/streambb demo; \
	clean/bin/streambb demo --plot page.html

$(VENV)/built: $(NATIVE) setup.py pyproject.toml
	test -x $(BIN)/python || $(PYTHON) -m venv $(VENV)
	$(BIN)/python -m pip install -q -e '.[plot]'
	touch $@

# Reads the extras from pyproject.toml, so that the extensions are not compiled a second time.
$(VENV)/tools: pyproject.toml | $(VENV)/built
	$(BIN)/python -c "import tomllib; extras = tomllib.load(open('$<', 'rb'))['project']['optional-dependencies']; \
		print(*(r for name in extras if name != 'bench' for r in extras[name] if not r.startswith('streambb')), sep='\n')" \
		> $(VENV)/tools.txt
	$(BIN)/python -m pip install -q --no-compile -r $(VENV)/tools.txt
	touch $@
