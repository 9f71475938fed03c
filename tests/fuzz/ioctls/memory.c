// SPDX-License-Identifier: GPL-2.0
/* The memory that buffers come from. Fences need tests/modules/exporter, in $VCROP_EXPORTER_KO. */

#include <linux/dma-buf.h>
#include <sys/ioctl.h>

#include "../../modules/exporter/exporter.h"
#include "../../selftests/lib/compat.h"
#include "../../selftests/lib/module.h"
#include "fuzz.h"

uint8_t *user_memory;

static int exporter = -1, others;
/* The first is replaced by each that the driver exports. */
static int dmabufs[6];

void find_memory(void)
{
	user_memory = low_memory(USER_SIZE);
	if (count_dmabufs() < 0)
		puts("# no debugfs, so a DMABUF that leaks is not noticed");
	if (getenv("VCROP_EXPORTER_KO")) {
		MUST(!load_named("VCROP_EXPORTER_KO", ""));
		exporter = open("/dev/exporter", O_RDWR);
	}
}

void forget_memory(void)
{
	if (!close(exporter))
		AWAIT(!unload_named("exporter"));
}

/* udmabuf leaks a table if the first two accesses to a DMABUF race, so this makes the first. */
static int used_udmabuf(size_t size)
{
	struct dma_buf_sync start = { DMA_BUF_SYNC_RW }, end = { DMA_BUF_SYNC_RW | DMA_BUF_SYNC_END };
	int fd = foreign_dmabuf(size);

	MUST(!call(fd, DMA_BUF_IOCTL_SYNC, &start) && !call(fd, DMA_BUF_IOCTL_SYNC, &end));
	return fd;
}

void make_dmabufs(void)
{
	others = count_dmabufs();
	for (int i = 0; i < COUNT(dmabufs); i++) {
		size_t size = i < 4 ? USER_SIZE : 4096 << below(5);

		dmabufs[i] = exporter >= 0 && i % 4 ? ioctl(exporter, EXPORTER_NEW, size) :
						      used_udmabuf(size);
		MUST(dmabufs[i] >= 0);
	}
}

void close_dmabufs(void)
{
	for (int i = 0; i < COUNT(dmabufs); i++)
		close(dmabufs[i]);
	/* A worker that was left waiting for a fence has a DMABUF a little longer. */
	AWAIT(count_dmabufs() == others);
}

int random_dmabuf(void)
{
	if (!below(30))
		ioctl(exporter, EXPORTER_FENCE, (unsigned long)below(100));
	return PICK(dmabufs);
}

void adopt_dmabuf(int fd)
{
	dup2(fd, dmabufs[0]);
	close(fd);
}
