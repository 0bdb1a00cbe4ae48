# Installation, the pkg-config file, the source archive and the conda package.

ARCHIVE ?= kspshadow-$(VERSION).tar.gz

INSTALLED := bin/kspshadow include/kspshadow.h lib/pkgconfig/kspshadow.pc share/man/man1/kspshadow.1 \
             lib/libkspshadow.so lib/$(SONAME) lib/libkspshadow.so.$(VERSION)
SHIPPED   := makefile pyproject.toml $(wildcard *.md) LICENSE CITATION.cff .ci .clang-format .clang-tidy .gitignore \
             benchmarks config docs include scripts src tests tutorials

root = $(call quote,$(DESTDIR)$(INSTALL_PREFIX))

# The shell leaves the tilde in PREFIX=~/x alone unless it is bash
INSTALL_PREFIX := $(abspath $(patsubst ~/%,$(HOME)/%,$(PREFIX)))

# Prints the pkg-config file, given the prefix and the header's folder
pkgconfig = sed -e 's|@PREFIX@|$1|' -e 's|@INCLUDEDIR@|$2|' -e 's|@VERSION@|$(VERSION)|' \
              -e 's|@CC@|$(CC)|' -e 's|@FC@|$(call petsc,--variable=fcompiler)|' -e 's|@PETSC_PREFIX@|$(PETSC_PREFIX)|' \
              -e 's|@PETSC_CFLAGS@|$(PETSC_CFLAGS) $(MPI_CFLAGS)|' -e 's|@PETSC_LIBS@|$(PETSC_LIBS) $(MPI_LIBS)|' config/kspshadow.pc.in

.PHONY: install uninstall dist conda-package

# For programs that use the build without installing it
$(BUILD)/lib/pkgconfig/kspshadow.pc: config/kspshadow.pc.in include/kspshadow.h $(BUILD)/settings
	$(call step,GEN) $(call pkgconfig,$(abspath $(BUILD)),$(CURDIR)/include) >$@

install: all
	umask 022 && mkdir -p $(addprefix $(root)/,$(sort $(dir $(INSTALLED))))
	install -m 755 $(PROGRAM) $(root)/bin
	install -m 644 $(LIBRARY_FILE) $(root)/lib
	$(if $(WHEEL),,cp -Pf $(LIBRARY) $(BUILD)/lib/$(SONAME) $(root)/lib)
	install -m 644 include/kspshadow.h $(root)/include
	install -m 644 docs/kspshadow.1 $(root)/share/man/man1
	@$(call pkgconfig,$(if $(WHEEL),$${pcfiledir}/../..,$(INSTALL_PREFIX)),$${prefix}/include) >$(root)/lib/pkgconfig/kspshadow.pc
	chmod 644 $(root)/lib/pkgconfig/kspshadow.pc

uninstall:
	rm -f $(addprefix $(root)/,$(INSTALLED))

dist:
	tar -czf $(ARCHIVE) --sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ --exclude='.*_cache' \
	  --transform='s|^|kspshadow-$(VERSION)/|S' $(SHIPPED)

conda-package:
	KSPSHADOW_VERSION=$(VERSION) rattler-build build --recipe config/conda/recipe.yaml --channel conda-forge --output-dir $(BUILD)/conda-package $(RATTLER_FLAGS)
