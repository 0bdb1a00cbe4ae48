# Finds PETSc and its MPI. Stays silent if there is none: the rule for $(BUILD)/settings then says what to install.

ifdef PETSC_DIR
  PETSC_PC := $(firstword $(wildcard $(addprefix $(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig/,PETSc.pc petsc.pc)))
else
  PETSC_PC := PETSc
endif
export PETSC_PC

petsc = $(shell pkg-config $1 $(PETSC_PC) 2>/dev/null)

# Only the command line overrides PETSc's compiler: a CC in the environment is seldom an MPI wrapper
CC := $(call petsc,--variable=ccompiler)

PETSC_VERSION := $(call petsc,--modversion)
PETSC_PREFIX  := $(call petsc,--variable=prefix)
PETSC_CFLAGS  := $(call petsc,--cflags-only-I)
PETSC_LIBS    := $(call petsc,--libs) -Wl,-rpath,$(call petsc,--variable=libdir) -lm

# The library reaches LAPACK through PETSc, but a program that holds the plugin's objects must name it
LAPACK_LIBS := $(shell sed -n 's/^BLASLAPACK_LIB *= *//p' $(PETSC_PREFIX)/lib/petsc/conf/petscvariables 2>/dev/null)

# What the wrapper adds, for the tools and the users that call a plain compiler
MPI_COMMAND := $(foreach wrapper,$(firstword $(call petsc,--variable=ccompiler)),$(shell $(wrapper) -show 2>/dev/null))
MPI_CFLAGS  := $(filter -I% -pthread,$(MPI_COMMAND))
MPI_LIBS    := $(filter -L% -l% -pthread,$(MPI_COMMAND))

# A PETSc that brought its own MPI keeps the launcher beside the compiler
MPIEXEC ?= $(firstword $(wildcard $(filter /%,$(dir $(CC))mpiexec)) mpiexec)
