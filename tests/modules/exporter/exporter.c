// SPDX-License-Identifier: GPL-2.0
/*
 * An exporter of DMABUFs for the kselftests. exporter.h has the ioctls of /dev/exporter.
 *
 * Each DMABUF has memory of its own, with a guard page after it. They share one reservation object.
 */

#include <linux/delay.h>
#include <linux/dma-buf.h>
#include <linux/dma-resv.h>
#include <linux/miscdevice.h>
#include <linux/module.h>
#include <linux/sched.h>
#include <linux/vmalloc.h>
#include <linux/workqueue.h>

#include "exporter.h"

static bool is_iomem, refuses, blocks, adds_fence, interrupts;
module_param(is_iomem, bool, 0600);
MODULE_PARM_DESC(is_iomem, "Map as I/O memory");
module_param(refuses, bool, 0600);
MODULE_PARM_DESC(refuses, "Refuse access by the CPU");
module_param(blocks, bool, 0600);
MODULE_PARM_DESC(blocks, "Hold up the beginning of each access, through any signal");
module_param(adds_fence, bool, 0600);
MODULE_PARM_DESC(adds_fence, "Add a fence as each access begins");
module_param(interrupts, bool, 0600);
MODULE_PARM_DESC(interrupts, "Refuse a process the end of an access, as after a signal");

static atomic_t accesses, mappings, blocked;
module_param_named(blocked, blocked.counter, int, 0400);
MODULE_PARM_DESC(blocked, "Accesses that are being held up");
module_param_named(accesses, accesses.counter, int, 0400);
MODULE_PARM_DESC(accesses, "Accesses by the CPU that have begun and not ended");
module_param_named(mappings, mappings.counter, int, 0400);
MODULE_PARM_DESC(mappings, "Mappings in the kernel");

static struct dma_resv reservation;
/* The fence that is pending, under the lock of the reservation. */
static struct dma_fence *pending;
static DEFINE_SPINLOCK(fence_lock);

static int exporter_vmap(struct dma_buf *dmabuf, struct iosys_map *map)
{
	if (is_iomem)
		iosys_map_set_vaddr_iomem(map, (void __force __iomem *)dmabuf->priv);
	else
		iosys_map_set_vaddr(map, dmabuf->priv);
	atomic_inc(&mappings);
	return 0;
}

static void exporter_vunmap(struct dma_buf *dmabuf, struct iosys_map *map)
{
	atomic_dec(&mappings);
}

static int add_fence(unsigned int milliseconds);

static int exporter_begin(struct dma_buf *dmabuf, enum dma_data_direction direction)
{
	if (refuses)
		return -EPIPE;
	atomic_inc(&blocked);
	while (READ_ONCE(blocks))
		msleep(20);
	atomic_dec(&blocked);
	if (adds_fence)
		add_fence(EXPORTER_FOREVER);
	atomic_inc(&accesses);
	return 0;
}

static int exporter_end(struct dma_buf *dmabuf, enum dma_data_direction direction)
{
	if (READ_ONCE(interrupts) && !(current->flags & PF_KTHREAD))
		return -EINTR;
	atomic_dec(&accesses);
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
	vfree(dmabuf->priv);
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

static int export(size_t size)
{
	DEFINE_DMA_BUF_EXPORT_INFO(info);
	struct dma_buf *dmabuf;
	int fd;

	info.ops = &exporter_ops;
	info.size = PAGE_ALIGN(size);
	info.flags = O_RDWR;
	info.resv = &reservation;
	info.priv = vzalloc(info.size);
	if (!info.priv)
		return -ENOMEM;
	dmabuf = dma_buf_export(&info);
	if (IS_ERR(dmabuf)) {
		vfree(info.priv);
		return PTR_ERR(dmabuf);
	}
	fd = dma_buf_fd(dmabuf, O_CLOEXEC);
	if (fd < 0)
		dma_buf_put(dmabuf);
	return fd;
}

static const char *fence_name(struct dma_fence *fence)
{
	return "exporter";
}

static const struct dma_fence_ops fence_ops = {
	.get_driver_name = fence_name,
	.get_timeline_name = fence_name,
};

static void signal_fence(struct work_struct *work)
{
	dma_resv_lock(&reservation, NULL);
	if (pending)
		dma_fence_signal(pending);
	dma_fence_put(pending);
	pending = NULL;
	dma_resv_unlock(&reservation);
}

static DECLARE_DELAYED_WORK(signaller, signal_fence);

static int add_fence(unsigned int milliseconds)
{
	dma_resv_lock(&reservation, NULL);
	if (!pending && !dma_resv_reserve_fences(&reservation, 1)) {
		pending = kzalloc_obj(*pending);
		if (pending) {
			dma_fence_init(pending, &fence_ops, &fence_lock, dma_fence_context_alloc(1), 1);
			dma_resv_add_fence(&reservation, pending, DMA_RESV_USAGE_WRITE);
		}
	}
	mod_delayed_work(system_dfl_wq, &signaller, msecs_to_jiffies(milliseconds));
	dma_resv_unlock(&reservation);
	return 0;
}

static long exporter_ioctl(struct file *file, unsigned int cmd, unsigned long arg)
{
	switch (cmd) {
	case EXPORTER_NEW:
		return export(arg);
	case EXPORTER_FENCE:
		return add_fence(arg);
	case EXPORTER_HOLD:
		dma_resv_lock(&reservation, NULL);
		msleep_interruptible(arg);
		dma_resv_unlock(&reservation);
		return 0;
	default:
		return -ENOTTY;
	}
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

static int __init exporter_init(void)
{
	dma_resv_init(&reservation);
	return misc_register(&exporter_device);
}
module_init(exporter_init);

static void __exit exporter_exit(void)
{
	misc_deregister(&exporter_device);
	flush_delayed_work(&signaller);
	dma_resv_fini(&reservation);
}
module_exit(exporter_exit);

MODULE_DESCRIPTION("An awkward exporter of DMABUFs, for tests");
MODULE_IMPORT_NS("DMA_BUF");
MODULE_LICENSE("GPL");
