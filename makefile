BUILD  ?= build
CFLAGS ?= -O2 -g

PETSC_PC := $(if $(PETSC_DIR),$(PETSC_DIR)/$(PETSC_ARCH)/lib/pkgconfig/PETSc.pc,PETSc)
CC       := $(shell pkg-config --variable=ccompiler $(PETSC_PC))
INCLUDES := -Iinclude -Iconfig $(patsubst -I%,-isystem %,$(shell pkg-config --cflags-only-I $(PETSC_PC)))
LIBS     := $(shell pkg-config --libs $(PETSC_PC)) -Wl,-rpath,$(shell pkg-config --variable=libdir $(PETSC_PC)) -lm

PLUGIN_OBJECTS := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard src/vec/*.c src/ksp/interface/*.c src/ksp/impls/*/*.c))
TOOL_OBJECTS   := $(patsubst %.c,$(BUILD)/obj/%.o,$(wildcard src/tool/*.c))

all: $(BUILD)/lib/libkspshadow.so $(BUILD)/bin/kspshadow

$(BUILD)/obj/%.o: %.c
	@mkdir -p $(@D)
	$(CC) -Wall -Wextra -fPIC -fvisibility=hidden -MMD -MP $(CFLAGS) $(INCLUDES) -c $< -o $@

$(BUILD)/lib/libkspshadow.so: $(PLUGIN_OBJECTS)
	@mkdir -p $(@D)
	$(CC) -shared $(CFLAGS) $^ $(LIBS) -o $@

$(BUILD)/bin/kspshadow: $(TOOL_OBJECTS) $(BUILD)/lib/libkspshadow.so
	@mkdir -p $(@D)
	$(CC) $(CFLAGS) $(TOOL_OBJECTS) -L$(BUILD)/lib -lkspshadow '-Wl,-rpath,$$ORIGIN/../lib' $(LIBS) -lz -o $@

-include $(PLUGIN_OBJECTS:.o=.d) $(TOOL_OBJECTS:.o=.d)
