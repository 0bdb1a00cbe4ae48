# The Fortran module, built where PETSc has modules and their compiler is found.
# Its code is a static library of its own, so the plugin needs no Fortran run time and C programs link none of it.

FFLAGS ?= -O2 -g

# As with CC, only the command line overrides PETSc's. FC= builds without Fortran.
FC := $(call petsc,--variable=fcompiler)

FORTRAN_SOURCE  := src/binding/fortran
FORTRAN_OBJECTS := $(BUILD)/obj/fortran
HAVE_FORTRAN    := $(if $(FC),$(call probe,$(FC) $(PETSC_CFLAGS) -c $(FORTRAN_SOURCE)/probe.F90 -o /dev/null >/dev/null 2>&1 && echo yes))
FORTRAN_COMPILE := $(FC) -I. $(PETSC_CFLAGS) -fPIC $(FFLAGS)

# Below BUILD, as below PREFIX
FORTRAN_FOLDERS := include/kspshadow/finclude include/kspshadow
FORTRAN_FILES   := lib/libkspshadow_fortran.a include/kspshadow.mod include/kspshadow/finclude/kspshadow.h
FORTRAN_BUILT   := $(if $(HAVE_FORTRAN),$(FORTRAN_FILES))

all: $(addprefix $(BUILD)/,$(FORTRAN_BUILT))

$(FORTRAN_OBJECTS)/%.inc: $(FORTRAN_SOURCE)/generate.awk include/kspshadow.h
	$(call step,GEN) awk -v part=$* -f $^ >$@

$(BUILD)/include/kspshadow/finclude/kspshadow.h: $(FORTRAN_SOURCE)/generate.awk include/kspshadow.h
	$(call step,GEN) awk -v part=macros -f $^ >$@

# Compilers agree on no option for the module's folder, but all write it to the current one
$(FORTRAN_OBJECTS)/kspshadow.o: $(FORTRAN_SOURCE)/kspshadow.F90 $(FORTRAN_OBJECTS)/declarations.inc $(FORTRAN_OBJECTS)/procedures.inc $(BUILD)/settings
	$(call step,FC) cd $(@D) && $(FORTRAN_COMPILE) -c $(call quote,$(CURDIR)/$<)

$(BUILD)/include/kspshadow.mod: $(FORTRAN_OBJECTS)/kspshadow.o
	$(call step,COPY) cp $(<D)/$(@F) $@

$(BUILD)/lib/libkspshadow_fortran.a: $(FORTRAN_OBJECTS)/kspshadow.o
	$(call step,AR) rm -f $@ && $(AR) qcs $@ $<
