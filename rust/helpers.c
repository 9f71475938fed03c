// SPDX-License-Identifier: GPL-2.0
/*
 * Wrappers for the inline functions, macros and fields that Rust cannot reach.
 * The bindings drop the prefix v4l2_rust_helper_ from their names.
 */

#include "bindings/bindings_helper.h"

#pragma GCC diagnostic ignored "-Wmissing-declarations"
#pragma GCC diagnostic ignored "-Wmissing-prototypes"

MODULE_IMPORT_NS("DMA_BUF");

struct workqueue_struct *v4l2_rust_helper_alloc_freezable_workqueue(void)
{
	return alloc_workqueue("v4l2-dmabuf", WQ_UNBOUND | WQ_FREEZABLE, 0);
}

struct workqueue_struct *v4l2_rust_helper_alloc_unfreezable_workqueue(void)
{
	return alloc_workqueue("v4l2-deferred", WQ_UNBOUND, 0);
}

bool v4l2_rust_helper_ctrl_is_int(const struct v4l2_ctrl *ctrl)
{
	return ctrl->is_int;
}

struct v4l2_fh *v4l2_rust_helper_file_to_v4l2_fh(struct file *file)
{
	return file_to_v4l2_fh(file);
}

/*
 * This helper and the next read struct task_struct in C: on some kernels, bindgen
 * misplaces the fields that follow an empty, aligned one.
 */
pid_t v4l2_rust_helper_current_process_id(void)
{
	return task_tgid_nr(current);
}

void v4l2_rust_helper_current_process_name(char *name)
{
	strscpy_pad(name, current->group_leader->comm, TASK_COMM_LEN);
}

/* Freezes the current kernel thread if a suspend asks for it and the thread may sleep. */
void v4l2_rust_helper_freeze_if_possible(void)
{
	(void)(preemptible() && freezing(current) && kthread_freezable_should_stop(NULL));
}

/* lockdep would need a static key, and no lock is taken to show the text. */
void v4l2_rust_helper_init_text_attribute(struct dev_ext_attribute *attribute, char *text)
{
	*attribute = (struct dev_ext_attribute){
		__ATTR_IGNORE_LOCKDEP(text, 0444, device_show_string, NULL), text };
}

int v4l2_rust_helper_add_attributes(struct device *dev, const char *directory,
				    struct attribute **list)
{
	return device_add_group(dev, &(struct attribute_group){ .name = directory, .attrs = list });
}

int v4l2_rust_helper_lock_interruptibly(struct mutex *lock)
{
	return mutex_lock_interruptible(lock);
}

int v4l2_rust_helper_lock_reservation_interruptibly(struct dma_resv *reservation)
{
	return dma_resv_lock_interruptible(reservation, NULL);
}

void v4l2_rust_helper_make_current_freezable(void)
{
	set_freezable();
}

struct media_devnode *v4l2_rust_helper_media_devnode_data(struct file *file)
{
	return media_devnode_data(file);
}

bool v4l2_rust_helper_media_devnode_is_registered(struct media_devnode *devnode)
{
	return media_devnode_is_registered(devnode);
}

void v4l2_rust_helper_media_devnode_set_fops(struct media_devnode *devnode,
					     const struct media_file_operations *fops)
{
	/* Pairs with the address dependency of each call through the table. */
	smp_store_release(&devnode->fops, fops);
}

void v4l2_rust_helper_set_current_idle(void)
{
	set_current_state(TASK_IDLE);
}

void v4l2_rust_helper_set_current_running(void)
{
	__set_current_state(TASK_RUNNING);
}

void v4l2_rust_helper_start_rate_limit(struct ratelimit_state *state, int burst)
{
	ratelimit_state_init(state, DEFAULT_RATELIMIT_INTERVAL, burst);
}

struct module *v4l2_rust_helper_this_module(void)
{
	return THIS_MODULE;
}

bool v4l2_rust_helper_type_is_multiplanar(u32 type)
{
	return V4L2_TYPE_IS_MULTIPLANAR(type);
}

bool v4l2_rust_helper_type_is_output(u32 type)
{
	return V4L2_TYPE_IS_OUTPUT(type);
}

void v4l2_rust_helper_unlock_reservation(struct dma_resv *reservation)
{
	dma_resv_unlock(reservation);
}

int v4l2_rust_helper_v4l2_ctrl_handler_init(struct v4l2_ctrl_handler *handler, unsigned int hint)
{
	return v4l2_ctrl_handler_init(handler, hint);
}

int v4l2_rust_helper_v4l2_ctrl_s_ctrl(struct v4l2_ctrl *ctrl, s32 value)
{
	return v4l2_ctrl_s_ctrl(ctrl, value);
}

void v4l2_rust_helper_v4l2_device_get(struct v4l2_device *v4l2_dev)
{
	v4l2_device_get(v4l2_dev);
}

void v4l2_rust_helper_v4l2_disable_ioctl(struct video_device *vdev, unsigned int cmd)
{
	v4l2_disable_ioctl(vdev, cmd);
}

bool v4l2_rust_helper_vb2_buffer_is_prepared(struct vb2_buffer *buffer)
{
	return buffer->prepared;
}

struct vb2_buffer *v4l2_rust_helper_vb2_get_buffer(struct vb2_queue *queue, unsigned int index)
{
	return vb2_get_buffer(queue, index);
}

bool v4l2_rust_helper_vb2_has_done_buffers(struct vb2_queue *queue)
{
	return !list_empty(&queue->done_list);
}

bool v4l2_rust_helper_vb2_is_busy(struct vb2_queue *queue)
{
	return vb2_is_busy(queue);
}

bool v4l2_rust_helper_vb2_queue_is_busy(struct vb2_queue *queue, struct file *file)
{
	return vb2_queue_is_busy(queue, file);
}

bool v4l2_rust_helper_vb2_is_streaming(struct vb2_queue *queue)
{
	return vb2_is_streaming(queue);
}

bool v4l2_rust_helper_video_is_registered(struct video_device *vdev)
{
	return video_is_registered(vdev);
}

int v4l2_rust_helper_wait_for_event_or_unplug(struct v4l2_fh *fh)
{
	return wait_event_interruptible(fh->wait,
					v4l2_event_pending(fh) || !video_is_registered(fh->vdev));
}
