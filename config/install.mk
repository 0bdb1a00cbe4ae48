# Installation, the pkg-config file, the source archive and the conda package.

ARCHIVE ?= kspshadow-$(VERSION).tar.gz

INSTALLED := bin/kspshadow libexec/kspshadow include/kspshadow.h lib/pkgconfig/kspshadow.pc share/man/man1/kspshadow.1 \
             lib/libkspshadow.so lib/$(SONAME) lib/libkspshadow.so.$(VERSION)
SHIPPED   := makefile pyproject.toml $(wildcard *.md) LICENSE CITATION.cff .ci .clang-format .clang-tidy .gitignore \
             benchmarks config docs include scripts src tests tutorials

root = $(call quote,$(DESTDIR)$(INSTALL_PREFIX))

# The shell leaves the tilde in PREFIX=~/x alone unless it is bash
INSTALL_PREFIX := $(abspath $(patsubst ~/%,$(HOME)/%,$(PREFIX)))

# Prints the pkg-config file, given the prefix, the header's folder, and the flag for the Fortran module's if that is another
pkgconfig = sed -e 's|@PREFIX@|$1|' -e 's|@INCLUDEDIR@|$2|' -e 's|@VERSION@|$(VERSION)|' \
              -e 's|@CC@|$(CC)|' -e 's|@FC@|$(FC)|' -e 's|@PETSC_PREFIX@|$(PETSC_PREFIX)|' \
              -e 's|@FORTRAN_CFLAGS@|$(if $(HAVE_FORTRAN),$3)|' -e 's|@FORTRAN_LIBS@|$(if $(HAVE_FORTRAN), -lkspshadow_fortran)|' \
              -e 's|@PETSC_CFLAGS@|$(PETSC_CFLAGS) $(MPI_CFLAGS)|' -e 's|@PETSC_LIBS@|$(PETSC_LIBS) $(MPI_LIBS)|' config/kspshadow.pc.in

.PHONY: install uninstall dist conda-package

# For programs that use the build without installing it
$(BUILD)/lib/pkgconfig/kspshadow.pc: config/kspshadow.pc.in include/kspshadow.h $(BUILD)/settings
	$(call step,GEN) $(call pkgconfig,$(abspath $(BUILD)),$(CURDIR)/include, -I$${prefix}/include) >$@

install: all
	umask 022 && mkdir -p $(addprefix $(root)/,$(sort $(dir $(INSTALLED) $(FORTRAN_BUILT))))
	install -m 755 $(PROGRAM) $(root)/bin
	install -m 755 $(BACK_PROGRAM) $(root)/libexec
	install -m 644 $(LIBRARY_FILE) $(root)/lib
	$(if $(WHEEL),,cp -Pf $(LIBRARY) $(BUILD)/lib/$(SONAME) $(root)/lib)
	install -m 644 include/kspshadow.h $(root)/include
	$(foreach path,$(FORTRAN_BUILT),install -m 644 $(BUILD)/$(path) $(root)/$(path) &&) true
	install -m 644 docs/kspshadow.1 $(root)/share/man/man1
	@$(call pkgconfig,$(if $(WHEEL),$${pcfiledir}/../..,$(INSTALL_PREFIX)),$${prefix}/include) >$(root)/lib/pkgconfig/kspshadow.pc
	chmod 644 $(root)/lib/pkgconfig/kspshadow.pc

uninstall:
	rm -f $(addprefix $(root)/,$(INSTALLED) $(FORTRAN_FILES))
	@rmdir $(addprefix $(root)/,$(FORTRAN_FOLDERS)) 2>/dev/null || true

dist:
	tar -czf $(ARCHIVE) --sort=name --owner=0 --group=0 --numeric-owner --exclude=__pycache__ --exclude='.*_cache' \
	  --transform='s|^|kspshadow-$(VERSION)/|S' $(SHIPPED)

conda-package:
	KSPSHADOW_VERSION=$(VERSION) rattler-build build --recipe config/conda/recipe.yaml --channel conda-forge --output-dir $(BUILD)/conda-package $(RATTLER_FLAGS)
