# The targets that run things: demo, the tests, bench and fuzz.

NEWEST_VERSION ?= 3.26.2
NEWEST_CACHE   ?= $(or $(XDG_CACHE_HOME),$(HOME)/.cache)/kspshadow

CONDA          ?= $(or $(MAMBA_EXE),$(CONDA_EXE),$(shell command -v micromamba || command -v mamba),conda)
CONDA_PACKAGES ?= petsc petsc4py mpich c-compiler fortran-compiler pkg-config make zlib

export BUILD MPIEXEC JOBS CORES

# Let Open MPI (4 reads OMPI_, 5 also PRTE_) run as root and with more ranks than cores. Other MPIs ignore all this.
export OMPI_ALLOW_RUN_AS_ROOT                ?= 1
export OMPI_ALLOW_RUN_AS_ROOT_CONFIRM        ?= 1
export OMPI_MCA_rmaps_base_oversubscribe     ?= 1
export PRTE_MCA_rmaps_default_mapping_policy ?= :oversubscribe
export OMPI_MCA_mpi_yield_when_idle          ?= 1
export OMPI_MCA_hwloc_base_binding_policy    ?= none
# MPICH spins while it waits, so with more ranks than cores each message would cost a time slice. From 4.3 on it can sleep.
export MPIR_CVAR_CH4_PROGRESS_THROTTLE                   ?= 1
export MPIR_CVAR_CH4_PROGRESS_THROTTLE_NO_PROGRESS_COUNT ?= 10
# Everything runs on one host: do not probe for networks and devices, start a daemon, or wait after a nonzero exit status
export OMPI_MCA_pml                          ?= ob1
export OMPI_MCA_btl                          ?= self,vader
export OMPI_MCA_ess_singleton_isolated       ?= 1
export OMPI_MCA_odls_base_sigkill_timeout    ?= 0
export HWLOC_COMPONENTS                      ?= -opencl,-gl,-pci,-linuxio

TESTS := $(sort $(foreach prefix,$(or $(search),t[0-9]),$(filter %.c %.sh,$(wildcard tests/$(prefix)*))))
TESTS := $(filter $(wildcard tests/t[0-9]*),$(TESTS))

.PHONY: demo test run-demo run-tests test-examples test-newest test-conda test-pip bench fuzz

# A second make, because this one looked for PETSc before it was installed
demo test: $(filter all,$(MAKECMDGOALS))
	@scripts/packages.sh install $@
	+@$(SUBMAKE) $(if $(filter demo,$@),run-demo,run-tests)

run-demo: all
	$(MPIEXEC) -n 2 $(PROGRAM) compare -pc_type jacobi -ksp_max_it 1500 -types shadow,gbicgstab,idrs,gpbicg,gmres,bcgs,bcgsl,tfqmr

run-tests: $(patsubst %.c,$(BUILD)/%,$(filter %.c,$(TESTS))) $(if $(filter %.sh,$(TESTS)),all $(BUILD)/petsc-macros)
	@scripts/packages.sh check test
	@tests/run.sh $(TESTS)

# Tells the shell tests how PETSc was configured
$(BUILD)/petsc-macros: $(BUILD)/settings
	$(call step,GEN) $(CC) $(PETSC_CFLAGS) -E -dM -include petscconf.h -x c /dev/null >$@

test-examples:
	+@$(SUBMAKE) run-tests search=t710 ALL_EXAMPLES=1 TEST_TIMEOUT=1800

test-newest:
	@scripts/packages.sh check newest
	scripts/build-petsc.sh $(NEWEST_VERSION) $(NEWEST_CACHE)
	+@$(SUBMAKE) run-tests PETSC_DIR=$(abspath $(NEWEST_CACHE))/petsc-$(NEWEST_VERSION) PETSC_ARCH=arch BUILD=$(BUILD)/newest

# The inner make gets none of this one's settings, which describe another PETSc
test-conda:
	rm -rf $(BUILD)/conda
	$(CONDA) create --yes --quiet --prefix $(abspath $(BUILD))/conda/env --override-channels --channel conda-forge $(CONDA_PACKAGES)
	env -u MAKEFLAGS -u MPIEXEC -u PETSC_DIR -u PETSC_ARCH $(CONDA) run --prefix $(abspath $(BUILD))/conda/env \
	  make test BUILD=$(BUILD)/conda/build JOBS=$(JOBS) search=$(call quote,$(search))

test-pip:
	.ci/check-pip.sh

bench: all $(BENCH_PROGRAMS)
	MATRICES=$(call quote,$(MATRICES)) benchmarks/run.sh

fuzz: all
	tests/fuzz/run.sh
