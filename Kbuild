# SPDX-License-Identifier: GPL-2.0

obj-m := vcrop.o

v4l2-users := drivers/media/test-drivers/vcrop/vcrop_main.o
v4l2-extra-options := CONFIGFS_FS
include $(src)/rust/Makefile

# LLVM would turn the clamps in the pixel loops into branches, which are dear under emulation.
RUSTFLAGS_$(v4l2-users) += $(if $(CONFIG_X86),-Cllvm-args=-x86-cmov-converter=false)

vcrop-y := $(v4l2-users) $(v4l2-objs)
