# Compiles and links the plugin, the program, the C tests and the benchmarks.

sources = $(sort $(shell find include config src tests tutorials benchmarks scripts .ci -name '$1' 2>/dev/null))
objects = $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard $1))

C_SOURCES      := $(call sources,*.c)
C_HEADERS      := $(call sources,*.h)
PLUGIN_OBJECTS := $(call objects,$(filter src/vec/% src/ksp/% src/tally/% src/takeover/%,$(C_SOURCES)))
COMMON_OBJECTS := $(call objects,src/tally/rows.c src/takeover/plan.c)
TOOL_OBJECTS   := $(call objects,$(filter-out %/front.c,$(filter src/tool/%,$(C_SOURCES))))
FRONT_OBJECTS  := $(call objects,$(addprefix src/tool/,front.c cli/arguments.c cli/run.c launch/*.c text/words.c))
TEST_SUPPORT   := $(filter-out %/main.o,$(TOOL_OBJECTS)) $(call objects,tests/support/*.c)
BENCH_SUPPORT  := $(call objects,benchmarks/support/*.c)
TEST_PROGRAMS  := $(patsubst %.c,$(BUILD)/%,$(wildcard tests/t[0-9]*.c))
BENCH_PROGRAMS := $(patsubst benchmarks/%.c,$(BUILD)/bench/%,$(wildcard benchmarks/*.c))
PLOT_HEADER    := $(if $(wildcard src/tool/cli/plot.py),$(BUILD)/obj/plotscript.h)

# Newer GCCs leave some sums in loops unfused, and then a result would depend on which loop of a kernel computes it
FUSE_ALL  := --param=avoid-fma-max-bits=0
FMA_FLAGS := -ffp-contract=fast $(if $(CC),$(call probe,$(CC) -Werror $(FUSE_ALL) -fsyntax-only -x c /dev/null 2>/dev/null && echo $(FUSE_ALL)))

# PETSc is a system header here, so that its own warnings are not ours
SOURCE_FLAGS := -std=gnu11 -Wall -Wextra -Iinclude -Iconfig -Isrc/ksp -Isrc/tool -Itests/support -Ibenchmarks/support -I$(BUILD)/obj \
                $(patsubst -I%,-isystem %,$(PETSC_CFLAGS) $(MPI_CFLAGS)) $(if $(ZLIB_LIBS),-DKSPSHADOW_HAVE_ZLIB) $(CPPFLAGS)
COMPILE      := $(CC) $(SOURCE_FLAGS) -fPIC -fno-semantic-interposition $(FMA_FLAGS) $(CFLAGS)
LINK         := $(CC) $(CFLAGS) $(LDFLAGS)

# Linked programs work with every later release, so the soname stays. A wheel cannot hold symbolic links, so there the library has one name.
SONAME       := libkspshadow.so$(if $(WHEEL),,.0.1)
LIBRARY_FILE := $(LIBRARY)$(if $(WHEEL),,.$(VERSION))

# Starts a recipe line: makes the target's folder and prints one short line, or with V=1 the command
step = @mkdir -p $(@D) && $(if $V,set -x,printf '%6s %s\n' $1 $@) &&

# Writes the quoted lines to the target unless it holds them already, so that its date tells when they changed
remember = mkdir -p $(@D) && { printf '%s\n' $1 | cmp -s - $@ || printf '%s\n' $1 >$@; }

.PHONY: FORCE
$(BUILD)/settings: FORCE
	@scripts/packages.sh check build
	@$(call remember,'PETSc:   $(PETSC_VERSION) in $(PETSC_PREFIX)' $(call quote,compile: $(COMPILE)) $(call quote,link: $(LINK) $(PETSC_LIBS)) \
	  'zlib:    $(or $(ZLIB_LIBS),not found: the program will refuse gzip files)' \
	  $(call quote,Fortran: $(if $(HAVE_FORTRAN),$(FORTRAN_COMPILE),no compiler that reads PETSc's modules: ours is not built)))

# Linking depends on this list, or a deleted source would stay in the product
$(BUILD)/sources: FORCE
	@$(call remember,$(PLUGIN_OBJECTS) $(TEST_SUPPORT) $(BENCH_SUPPORT))

$(BUILD)/obj/%.o: %.c $(BUILD)/settings | $(PLOT_HEADER)
	$(call step,CC) $(COMPILE) -MMD -MP -c $< -o $@

$(PLOT_HEADER): src/tool/cli/plot.py
	$(call step,GEN) { echo 'static const char plotScript[] ='; od -An -v -to1 $< | sed 's/  */\\/g; s/.*/"&"/'; echo ';'; } >$@

# The library exports what the public header declares, and the hook that -dll_append calls
$(BUILD)/obj/exports.map: include/kspshadow.h
	$(call step,GEN) { echo '{ global: PetscDLLibraryRegister_kspshadow;'; sed -n 's/^PETSC_EXTERN.*\(KSPShadow[A-Za-z0-9]*\)(.*/\1;/p' $<; echo 'local: *; };'; } >$@

# In conda, -llapack would tie the library to the implementation that is installed today, so there it takes the one that PETSc loads
LIBRARY_LAPACK := $(if $(CONDA_BIN),,$(LAPACK_LIBS))

$(LIBRARY_FILE): $(PLUGIN_OBJECTS) $(BUILD)/obj/exports.map $(BUILD)/sources
	$(call step,LINK) $(LINK) -shared -Wl,-soname,$(SONAME) -Wl,--version-script,$(filter %.map,$^) $(PLUGIN_OBJECTS) $(PETSC_LIBS) $(LIBRARY_LAPACK) -o $@

ifndef WHEEL
$(LIBRARY): $(LIBRARY_FILE)
	@ln -sf $(<F) $(@D)/$(SONAME) && ln -sf $(SONAME) $@
endif

# The library keeps the common objects private, so the program has its own copy
$(PROGRAM): $(FRONT_OBJECTS) $(COMMON_OBJECTS) | $(BACK_PROGRAM)
	$(call step,LINK) $(LINK) -Wl,--as-needed $^ -lm -ldl -o $@

$(BACK_PROGRAM): $(TOOL_OBJECTS) $(COMMON_OBJECTS) $(LIBRARY)
	$(call step,LINK) $(LINK) $^ '-Wl,-rpath,$$ORIGIN/../lib' $(PETSC_LIBS) $(ZLIB_LIBS) -ldl -o $@

$(BUILD)/obj/libtests.a: $(TEST_SUPPORT)
$(BUILD)/obj/libbench.a: $(TEST_SUPPORT) $(BENCH_SUPPORT)
$(BUILD)/obj/libtests.a $(BUILD)/obj/libbench.a: $(BUILD)/sources
	$(call step,AR) rm -f $@ && $(AR) qcs $@ $(filter %.o,$^)

# Tests and benchmarks take the plugin's objects, not the library, to reach its private functions.
$(TEST_PROGRAMS): $(BUILD)/tests/%: $(BUILD)/obj/tests/%.o $(PLUGIN_OBJECTS) $(BUILD)/obj/libtests.a
$(BENCH_PROGRAMS): $(BUILD)/bench/%: $(BUILD)/obj/benchmarks/%.o $(PLUGIN_OBJECTS) $(BUILD)/obj/libbench.a
$(TEST_PROGRAMS) $(BENCH_PROGRAMS):
	$(call step,LINK) $(LINK) $^ $(PETSC_LIBS) $(LAPACK_LIBS) $(ZLIB_LIBS) -ldl -o $@

-include $(patsubst %.c,$(BUILD)/obj/%.d,$(C_SOURCES))
