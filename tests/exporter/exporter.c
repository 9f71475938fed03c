// SPDX-License-Identifier: GPL-2.0
/*
 * An exporter of DMABUFs for tests/selftests/dmabuf.c. Any ioctl on /dev/exporter returns one.
 * They all have the same memory, which is also a stand-in for I/O memory.
 */

#include <linux/dma-buf.h>
#include <linux/miscdevice.h>
#include <linux/module.h>

static bool is_iomem, refuses;
module_param(is_iomem, bool, 0600);
MODULE_PARM_DESC(is_iomem, "Map as I/O memory");
module_param(refuses, bool, 0600);
MODULE_PARM_DESC(refuses, "Refuse access by the CPU");

static int accesses, mappings;
module_param(accesses, int, 0400);
MODULE_PARM_DESC(accesses, "Accesses by the CPU that have begun and not ended");
module_param(mappings, int, 0400);
MODULE_PARM_DESC(mappings, "Mappings in the kernel");

static char memory[8192];

static int exporter_vmap(struct dma_buf *dmabuf, struct iosys_map *map)
{
	if (is_iomem)
		iosys_map_set_vaddr_iomem(map, (void __force __iomem *)memory);
	else
		iosys_map_set_vaddr(map, memory);
	mappings++;
	return 0;
}

static void exporter_vunmap(struct dma_buf *dmabuf, struct iosys_map *map)
{
	mappings--;
}

static int exporter_begin(struct dma_buf *dmabuf, enum dma_data_direction direction)
{
	if (refuses)
		return -EPIPE;
	accesses++;
	return 0;
}

static int exporter_end(struct dma_buf *dmabuf, enum dma_data_direction direction)
{
	accesses--;
	return 0;
}

static struct sg_table *exporter_map(struct dma_buf_attachment *attachment,
				     enum dma_data_direction direction)
{
	return ERR_PTR(-EINVAL);
}

static void exporter_unmap(struct dma_buf_attachment *attachment, struct sg_table *table,
			   enum dma_data_direction direction)
{
}

static void exporter_release(struct dma_buf *dmabuf)
{
}

static const struct dma_buf_ops exporter_ops = {
	.vmap = exporter_vmap,
	.vunmap = exporter_vunmap,
	.begin_cpu_access = exporter_begin,
	.end_cpu_access = exporter_end,
	.map_dma_buf = exporter_map,
	.unmap_dma_buf = exporter_unmap,
	.release = exporter_release,
};

static long exporter_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	DEFINE_DMA_BUF_EXPORT_INFO(info);
	struct dma_buf *dmabuf;
	int fd;

	info.ops = &exporter_ops;
	info.size = sizeof(memory);
	info.flags = O_RDWR;
	info.priv = memory;
	dmabuf = dma_buf_export(&info);
	if (IS_ERR(dmabuf))
		return PTR_ERR(dmabuf);
	fd = dma_buf_fd(dmabuf, O_CLOEXEC);
	if (fd < 0)
		dma_buf_put(dmabuf);
	return fd;
}

static const struct file_operations exporter_fops = {
	.owner = THIS_MODULE,
	.unlocked_ioctl = exporter_ioctl,
};

static struct miscdevice exporter_device = {
	.minor = MISC_DYNAMIC_MINOR,
	.name = "exporter",
	.fops = &exporter_fops,
};
module_misc_device(exporter_device);

MODULE_DESCRIPTION("An awkward exporter of DMABUFs, for tests");
MODULE_IMPORT_NS("DMA_BUF");
MODULE_LICENSE("GPL");
