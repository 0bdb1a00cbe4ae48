# Formatting and static checks.

CLANG_FORMAT ?= clang-format
CLANG_TIDY   ?= clang-tidy
RUFF         ?= ruff
MYPY         ?= mypy
SHELLCHECK   ?= shellcheck

# Warnings differ with the scalar type, so lint also compiles against a complex PETSc
COMPLEX_PETSC_DIR ?= /usr/lib/petscdir/petsc-complex

RUFF_FLAGS = --config config/ruff.toml --no-cache $(call sources,*.py)

.PHONY: format lint lint-format lint-tidy lint-real lint-complex lint-python lint-shell objects circles

format:
	$(CLANG_FORMAT) -i $(C_SOURCES) $(C_HEADERS)
	$(RUFF) format $(RUFF_FLAGS)

lint:
	@scripts/packages.sh check lint $(firstword $(CLANG_FORMAT)) $(firstword $(CLANG_TIDY)) $(firstword $(RUFF)) $(firstword $(MYPY)) $(firstword $(SHELLCHECK))
	+@$(SUBMAKE) -k lint-format lint-shell lint-python lint-real lint-complex lint-tidy

lint-format:
	@$(CLANG_FORMAT) --dry-run --Werror $(C_SOURCES) $(C_HEADERS)

# SC2317 calls a function unreachable if it is run through a variable or by another function
lint-shell:
	@$(SHELLCHECK) --external-sources --exclude=SC2317 $(call sources,*.sh) .ci/run

lint-python:
	@$(RUFF) format --check $(RUFF_FLAGS)
	@$(RUFF) check $(RUFF_FLAGS)
	@$(MYPY) --config-file config/mypy.ini --cache-dir $(BUILD)/lint/mypy $(call sources,*.py)

lint-complex: LINT_PETSC = PETSC_DIR=$(COMPLEX_PETSC_DIR) PETSC_ARCH=
lint-real lint-complex: lint-%:
	+@$(SUBMAKE) objects circles BUILD=$(BUILD)/lint/$* CFLAGS='-O2 -Werror' $(LINT_PETSC)

objects: $(call objects,$(C_SOURCES))

circles: $(PLUGIN_OBJECTS) $(TOOL_OBJECTS)
	@scripts/check-circles.sh $^
	@scripts/check-rooms.sh

lint-tidy: $(C_SOURCES:%=$(BUILD)/lint/tidy/%)

$(BUILD)/lint/tidy/%: % $(C_HEADERS) .clang-tidy $(BUILD)/settings $(PLOT_HEADER)
	$(call step,TIDY) $(CLANG_TIDY) --quiet $< -- $(SOURCE_FLAGS) -fno-caret-diagnostics && touch $@
