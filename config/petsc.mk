# Finds PETSc and its MPI. Stays silent if there is none: the rule for $(BUILD)/settings then says what to install.

petsc_pc_under = $(firstword $(wildcard $(addprefix $1/lib/pkgconfig/,PETSc.pc petsc.pc)))

# An active conda environment comes before the system, since its mpicc does too
ifdef PETSC_DIR
  PETSC_PC := $(call petsc_pc_under,$(PETSC_DIR)/$(PETSC_ARCH))
else
  PETSC_PC := $(or $(and $(CONDA_PREFIX),$(call petsc_pc_under,$(CONDA_PREFIX))),PETSc)
endif
export PETSC_PC

petsc = $(shell pkg-config $1 $(PETSC_PC) 2>/dev/null)

PETSC_VERSION := $(call petsc,--modversion)
PETSC_PREFIX  := $(call petsc,--variable=prefix)
PETSC_CFLAGS  := $(call petsc,--cflags-only-I)
PETSC_LIBS    := $(call petsc,--libs) -Wl,-rpath,$(call petsc,--variable=libdir) -lm

# conda's PETSc names its compiler without a path, and means the one in its own environment, active or not
CONDA_BIN := $(if $(wildcard $(PETSC_PREFIX)/conda-meta),$(PETSC_PREFIX)/bin)
ifneq ($(filter-out $(subst :, ,$(PATH)),$(CONDA_BIN)),)
  export PATH := $(CONDA_BIN):$(PATH)
endif

# Before make 4.4, $(shell) does not see what the makefile exports
probe = $(shell PATH=$(call quote,$(PATH)); $1 2>/dev/null)

# Only the command line overrides PETSc's compiler: a CC in the environment is seldom an MPI wrapper
CC := $(call petsc,--variable=ccompiler)

# The LAPACK that PETSc was built with, which its pkg-config file names only for static linking
LAPACK_LIBS := $(shell sed -n 's/^BLASLAPACK_LIB *= *//p' $(PETSC_PREFIX)/lib/petsc/conf/petscvariables 2>/dev/null)

# What the wrapper adds, for the tools and the users that call a plain compiler
MPI_COMMAND := $(foreach wrapper,$(firstword $(call petsc,--variable=ccompiler)),$(call probe,$(wrapper) -show))
MPI_CFLAGS  := $(filter -I% -pthread,$(MPI_COMMAND))
MPI_LIBS    := $(filter -L% -l% -pthread,$(MPI_COMMAND))

# Only the program uses zlib, and without it refuses gzip files
ZLIB_LIBS ?= $(if $(CC),$(call probe,$(CC) $(CPPFLAGS) -E -include zlib.h -x c /dev/null >/dev/null 2>&1 && echo -lz))
ZLIB_LIBS := $(ZLIB_LIBS)

# A PETSc that brought its own MPI keeps the launcher beside the compiler
MPIEXEC ?= $(firstword $(wildcard $(filter /%,$(dir $(CC))mpiexec)) mpiexec)
