# SPDX-License-Identifier: GPL-2.0
#
# "make help" lists the targets. Kbuild reads the file Kbuild, not this one.

.NOTPARALLEL:
.PHONY: all install modules_install run check test test-cards test-webcam test-runner test-debug \
	test-arm64 test-kernels test-core test-install test-series \
	lint fuzz fuzz-host bench selftests deb dist rustdoc htmldocs clean help

export KERNEL_SERIES

ifneq ($(filter modules_install,$(MAKECMDGOALS)),)
KDIR ?= /lib/modules/$(shell uname -r)/build
endif

ifdef KDIR

kbuild = $(MAKE) -C $(KDIR) M=$(CURDIR) MO=$(CURDIR)/build/kdir \
	$(if $(LLVM),,$(shell grep -sqx CONFIG_CC_IS_CLANG=y $(KDIR)/.config && echo LLVM=1))

all:
	@scripts/check-kdir $(KDIR)
	@mkdir -p build/kdir
	+$(kbuild) modules
	cp build/kdir/vcrop.ko build/vcrop.ko

# Kbuild leaves out depmod for a tree that has no System.map.
modules_install: all
	+$(kbuild) modules_install
	PATH="$$PATH:/sbin" depmod -b $(or $(INSTALL_MOD_PATH),/) \
		$$(cat $(KDIR)/include/config/kernel.release)

else

all:
	@scripts/setup
	@out=$$(scripts/kbuild .) && cp "$$out/vcrop.ko" build/vcrop.ko
	@echo 'vcrop: built build/vcrop.ko'

endif

PREFIX ?= /usr/local

install:
	@scripts/install '$(PREFIX:~/%=$(HOME)/%)' '$(DESTDIR)'

run:
	@scripts/vm -- scripts/guest/demo

check:
	@tests/run check

test:
ifdef KDIR
	@tests/run --kernel '$(KDIR:~/%=$(HOME)/%)' guest
else
	@tests/run -m 'not slow'
endif

test-arm64:
	@tests/run --arch arm64 guest

test-kernels:
	@tests/run trees arm64

test-core:
	@CORE_PEER=vivid tests/run core

test-cards:
	@CARD_SEED=$(SEED) CARD_CALLS=20000 tests/run cards

test-webcam:
	@tests/run webcam

test-runner:
	@tests/run runner clips own-tests

test-debug:
	@tests/run debug-faults debug debug-compliance debug-clients

test-install:
	@tests/run install tools dkms

test-series:
	@tests/run series

lint:
	@tests/run lint

CALLS ?= 200000
THREADS ?= 1
SEED ?= $(shell date +%s)

fuzz:
	@tests/fuzz/ioctls/run $(SEED) $(CALLS) $(THREADS)

MINUTES ?= 10

fuzz-host:
	@tests/fuzz/core/run -max_total_time=$$(($(MINUTES) * 60)) corpus
	@tests/fuzz/core/run --lines corpus

bench:
	@tests/bench/run

selftests:
	@scripts/selftests

deb:
	@scripts/deb

dist:
	@scripts/dist $(if $(ARCH),--arch $(ARCH))

rustdoc:
	@scripts/rustdoc

htmldocs:
	@scripts/setup-root python3-sphinx
	@scripts/enter sphinx-build -q -n -W --keep-going -d build/doctrees Documentation build/html
	@echo 'vcrop: built build/html/index.html'

clean:
	rm -rf build target

help:
	@echo 'all              build/vcrop.ko for the stock kernel, or with KDIR= for your own'
	@echo 'install          vcrop-vm and its manual page; takes PREFIX= and DESTDIR='
	@echo 'modules_install  install the module for the kernel in KDIR (default: the running one)'
	@echo 'run              boot, negotiate a crop, and leave two pictures in build/'
	@echo 'check            the tests of vcrop_core, the crop kselftests and v4l2-compliance, between edits'
	@echo 'test             lints, host tests, and guest tests on the stock kernel'
	@echo '                 with KDIR=, the kselftests and v4l2-compliance on that kernel'
	@echo 'test-arm64       the kselftests and v4l2-compliance on the stock kernel for arm64'
	@echo 'test-kernels     vcrop-vm --kernel on a tree that it builds, and --arch arm64'
	@echo 'test-core        faults seeded in the V4L2 core, against the kselftests and against vivid'
	@echo 'test-cards       the twins beside the real drivers, on a long history; takes SEED='
	@echo 'test-webcam      the webcams with Chromium, libcamera, PipeWire, ustreamer and udev'
	@echo 'test-runner      the tests of vcrop-vm alone'
	@echo 'test-debug       the guest tests on a kernel with KASAN, lockdep and kmemleak'
	@echo 'test-install     install, modules_install, and the two packages'
	@echo 'test-series      the kselftests on the other kernel series'
	@echo 'lint             the lints alone'
	@echo 'fuzz             the ioctl fuzzer on the debug kernel; takes CALLS=, SEED=, THREADS=0'
	@echo 'fuzz-host        libFuzzer on the geometry, the pixels and the parsers; takes MINUTES='
	@echo 'bench            costs beside vivid, swscale and libjpeg-turbo'
	@echo 'selftests        install the kselftests in build/kselftest'
	@echo 'deb              the packages vcrop-dkms and vcrop-tools, in build/'
	@echo 'dist             an archive of vcrop-vm and the kernel that needs only QEMU, in build/; takes ARCH='
	@echo 'rustdoc          the reference of the v4l2 crate, in build/rustdoc'
	@echo 'htmldocs         the manual, in build/html'
	@echo 'clean            remove build/ and target/, but not the cache'
	@echo
	@echo 'KERNEL_SERIES= chooses the stock kernel, and VCROP_CACHE= where it is kept.'
