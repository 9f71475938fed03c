# SPDX-License-Identifier: GPL-2.0
#
# KSRC is a kernel source tree, for its kselftest harness and runner.
# "make selftests" at the top builds and installs these tests.

selftests := $(KSRC)/tools/testing/selftests

CFLAGS += -O2 -g -Wall -Werror -I$(selftests)
LDLIBS += -lpthread

TEST_GEN_PROGS := crop profiles pixels buffers streaming changes subdev output configfs
TEST_GEN_PROGS += player tables twins webcam uvc compose planes journal combinations
TEST_GEN_PROGS += lockstep faults sensor listed_controls
TEST_GEN_PROGS += core_video core_subdev
TEST_GEN_PROGS += files dmabuf unplug races module rogue resources allocations fuzz
TEST_PROGS := compliance.sh devices.sh formats.sh storm.sh
TEST_GEN_PROGS_EXTENDED := longest_stall
TEST_PROGS_EXTENDED := steadily.sh
TEST_FILES := lib/compliance-lib.sh lib/device.sh
LOCAL_HDRS += $(wildcard lib/*.h ../fuzz/ioctls/*.h)

include $(selftests)/lib.mk

$(TEST_GEN_PROGS) $(TEST_GEN_PROGS_EXTENDED): $(patsubst lib/%.c,$(OUTPUT)/%.o,$(wildcard lib/*.c))

$(OUTPUT)/%.o: lib/%.c $(LOCAL_HDRS)
	$(COMPILE.c) $< -o $@

$(OUTPUT)/fuzz: $(wildcard ../fuzz/ioctls/*.c) $(LOCAL_HDRS)
	$(LINK.c) $(filter-out %.h,$^) $(LDLIBS) -o $@
