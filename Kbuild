# SPDX-License-Identifier: GPL-2.0

obj-m := vcrop.o

vcrop-src := drivers/media/test-drivers/vcrop

v4l2-users := $(vcrop-src)/vcrop_main.o
v4l2-extra-options := CONFIGFS_FS
include $(src)/rust/Makefile

vcrop-y := $(v4l2-users) vcrop_core.o $(v4l2-objs)

RUSTFLAGS_vcrop_core.o := --crate-name vcrop_core --emit=metadata=$(obj)/libvcrop_core.rmeta
$(obj)/vcrop_core.o: $(src)/$(vcrop-src)/core/lib.rs FORCE
	+$(call if_changed_rule,rustc_o_rs)

RUSTFLAGS_$(v4l2-users) += --extern vcrop_core=$(obj)/libvcrop_core.rmeta
$(obj)/$(v4l2-users): $(obj)/vcrop_core.o

clean-files += libvcrop_core.rmeta
