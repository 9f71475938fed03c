/* SPDX-License-Identifier: GPL-2.0 */
/* The ioctls of a 32-bit process, made from a 64-bit one. That needs x86. */

#ifndef VCROP_COMPAT_H
#define VCROP_COMPAT_H

#include "task.h"

#define SYS32_IOCTL 54
#define SYS32_GETPID 20

/* An ioctl with the size that its argument has in a 32-bit process. */
#define RESIZED(request, size) _IOC(_IOC_DIR(request), _IOC_TYPE(request), _IOC_NR(request), size)
#define VIDIOC_DQEVENT32 RESIZED(VIDIOC_DQEVENT, 128)
#define VIDIOC_DQEVENT32_TIME32 RESIZED(VIDIOC_DQEVENT, 120)

#ifdef __x86_64__
static inline int syscall32(int number, uint32_t a, uint32_t b, uint32_t c)
{
	asm volatile("int $0x80" : "+a"(number) : "b"(a), "c"(b), "d"(c) : "memory");
	return number;
}
#else
#define MAP_32BIT 0
static inline int syscall32(int number, uint32_t a, uint32_t b, uint32_t c)
{
	return -EOPNOTSUPP;
}
#endif

/* A kernel without them kills whoever tries. */
static inline bool has_32_bit_calls(void)
{
	return !result_of(IN_BACKGROUND(syscall32(SYS32_GETPID, 0, 0, 0) < 0));
}

/* Memory that such a call can point to. */
static inline void *low_memory(size_t size)
{
	void *bytes = mmap(NULL, size, PROT_READ | PROT_WRITE,
			   MAP_PRIVATE | MAP_ANONYMOUS | MAP_32BIT, -1, 0);

	MUST(bytes != MAP_FAILED);
	return bytes;
}

/* Like call(). */
static inline int call32(int fd, unsigned long request, void *arg)
{
	return -syscall32(SYS32_IOCTL, fd, request, (uintptr_t)arg);
}

#endif
