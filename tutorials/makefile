# Builds the tutorials, and shows how to build any program that uses kspshadow.
# pkg-config must find kspshadow: set PKG_CONFIG_PATH to PREFIX/lib/pkgconfig, or to BUILD/lib/pkgconfig if it is not installed.
CFLAGS ?= -O2 -g
FFLAGS ?= -O2 -g -ffree-line-length-none

kspshadow = $(or $(shell pkg-config $1 kspshadow),$(error pkg-config $1 kspshadow gave nothing))

CC = $(call kspshadow,--variable=ccompiler)
FC = $(call kspshadow,--variable=fcompiler)

PACKAGE_FLAGS = $(call kspshadow,--cflags --libs)
unchanged sweep: PACKAGE_FLAGS = $(call kspshadow,--variable=petsc_cflags) $(call kspshadow,--variable=petsc_libs)

.PHONY: all clean
all: unchanged convection sequence sweep newton helmholtz

%: %.c
	$(CC) $(CFLAGS) $(LDFLAGS) $< $(PACKAGE_FLAGS) -o $@

%: %.F90
	$(FC) $(FFLAGS) $(LDFLAGS) $< $(PACKAGE_FLAGS) -o $@

clean:
	rm -f unchanged convection sequence sweep newton helmholtz fortran
