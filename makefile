# kspshadow. docs/install.md describes the targets and the settings.
BUILD  ?= build
CFLAGS ?= -O2 -g
PREFIX ?= /usr/local
JOBS   ?= $(CORES)

# Those that this process may use, which nproc would confuse with a number of threads
CORES := $(shell env -u OMP_NUM_THREADS -u OMP_THREAD_LIMIT nproc 2>/dev/null || getconf _NPROCESSORS_ONLN)

VERSION := $(shell sed -n 's/.*KSPSHADOW_VERSION "\(.*\)"/\1/p' include/kspshadow.h)
LIBRARY := $(BUILD)/lib/libkspshadow.so
PROGRAM := $(BUILD)/bin/kspshadow
# The part of the program that links PETSc
BACK_PROGRAM := $(BUILD)/libexec/kspshadow

ifneq ($(filter $(CURDIR) /,$(abspath $(BUILD)/)),)
  $(error BUILD must name a folder of its own)
endif

quote = '$(subst ','\'',$(strip $1))'

# A second make, in parallel unless the caller has chosen how many jobs
SUBMAKE = $(MAKE) --no-print-directory $(if $(filter -j%,$(MAKEFLAGS)),,-j$(JOBS))

.PHONY: all info clean
.DELETE_ON_ERROR:
.SUFFIXES:

all: $(LIBRARY) $(PROGRAM) $(BUILD)/lib/pkgconfig/kspshadow.pc

include config/petsc.mk config/build.mk config/fortran.mk config/run.mk config/install.mk config/lint.mk

info: $(BUILD)/settings
	@cat $<

# By name, since BUILD may be a folder that holds other things too
clean:
	rm -rf $(addprefix $(BUILD)/,obj tests bench fuzz lint conda conda-package settings sources petsc-macros lib/pkgconfig/kspshadow.pc $(FORTRAN_FILES)) $(LIBRARY)* $(PROGRAM) $(BACK_PROGRAM)
	@rmdir $(addprefix $(BUILD)/,lib/pkgconfig lib libexec bin $(FORTRAN_FOLDERS) include) $(BUILD) 2>/dev/null || true
