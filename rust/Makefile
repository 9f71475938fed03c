# SPDX-License-Identifier: GPL-2.0
#
# Kbuild rules for the v4l2 crate. A driver's Kbuild file uses them like this:
#
#	obj-m := mydriver.o
#	mydriver-y = main.o $(v4l2-objs)
#	v4l2-users := main.o
#	include path/to/rust/Makefile

v4l2-src := $(dir $(lastword $(MAKEFILE_LIST)))
v4l2-objs := v4l2_crate.o v4l2_helpers.o

v4l2-options := RUST MODULES MODULE_UNLOAD VIDEO_DEV MEDIA_CONTROLLER VIDEO_V4L2_SUBDEV_API VIDEOBUF2_VMALLOC 64BIT
v4l2-missing := $(foreach option,$(v4l2-options) $(v4l2-extra-options),\
	$(if $(CONFIG_$(option)),,CONFIG_$(option)))

# "make clean" reads no configuration, so the options are only checked if one was read.
ifdef CONFIG_CC_VERSION_TEXT
ifneq ($(strip $(v4l2-missing)),)
$(error This kernel lacks $(strip $(v4l2-missing)). Turn that on and rebuild it. \
	CONFIG_VIDEO_VIMC=m selects the media options that have no prompt)
endif
endif

# libclang gets only the flags that decide what the headers mean. It would reject
# many of those that are only for GCC's code generator.
v4l2-bindgen-cflags = $(NOSTDINC_FLAGS) $(LINUXINCLUDE) \
	-include $(srctree)/include/linux/compiler_types.h \
	$(filter -D% -std=% -fms-% -fshort-wchar -funsigned-char,$(KBUILD_CPPFLAGS) $(KBUILD_CFLAGS)) \
	$(modname_flags) $(basename_flags) -DMODULE -D__BINDGEN__ -fno-builtin -w \
	--target=$(shell $(CC) $(CLANG_FLAGS) -dumpmachine) -Wp,-MMD,$(depfile)

quiet_cmd_v4l2_bindgen = BINDGEN $@
      cmd_v4l2_bindgen = \
	set -f; $(BINDGEN) $< $$(grep -Ev '^$(pound)|^$$' $(v4l2-src)bindings/bindgen_parameters) \
		-o $@ -- $(v4l2-bindgen-cflags); \
	sed -Ei -e 's/pub const RUST_CONST_HELPER_/pub const /' \
		-e 's/pub fn (v4l2_rust_helper_(\w+))/$(pound)[link_name = "\1"] pub fn \2/' $@

$(obj)/v4l2_bindings.rs: $(v4l2-src)helpers.c $(v4l2-src)bindings/bindgen_parameters FORCE
	$(call if_changed_dep,v4l2_bindgen)

$(obj)/v4l2_helpers.o: $(v4l2-src)helpers.c FORCE
	$(call if_changed_rule,cc_o_c)

# objtool knows by name which Rust functions do not return, and its list lacks
# some, such as the panic for a division by zero. A trap after each such call
# shows objtool where the code ends. -Ztrap-unreachable leaves out just those
# traps, so the option of LLVM is used instead.
rustflags-$(CONFIG_OBJTOOL) += -Ztrap-unreachable=no -Cllvm-args=-trap-unreachable

RUSTFLAGS_v4l2_crate.o := --crate-name v4l2 --emit=metadata=$(obj)/libv4l2.rmeta \
	--cfg linux_$(VERSION)_$(PATCHLEVEL)
$(obj)/v4l2_crate.o: export V4L2_BINDINGS := $(abspath $(obj))/v4l2_bindings.rs
$(obj)/v4l2_crate.o: $(v4l2-src)v4l2/lib.rs $(obj)/v4l2_bindings.rs FORCE
	+$(call if_changed_rule,rustc_o_rs)

# The module's entry points are the crate's, which call the driver's: see v4l2/module.rs.
$(addprefix $(obj)/,$(v4l2-users)): private cmd_rustc_o_rs += ; $(OBJCOPY) \
	--redefine-sym init_module=v4l2_driver_init --redefine-sym cleanup_module=v4l2_driver_exit $@

$(addprefix $(obj)/,$(v4l2-users)): $(obj)/v4l2_crate.o
$(foreach user,$(v4l2-users),$(eval RUSTFLAGS_$(user) += --extern v4l2=$(obj)/libv4l2.rmeta))

targets += v4l2_bindings.rs
clean-files += libv4l2.rmeta
