# SPDX-License-Identifier: GPL-2.0

obj-m := vcrop.o

v4l2-users := drivers/media/test-drivers/vcrop/vcrop_main.o
v4l2-extra-options := CONFIGFS_FS
include $(src)/rust/Makefile

vcrop-y := $(v4l2-users) $(v4l2-objs)
