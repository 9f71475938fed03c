// SPDX-License-Identifier: GPL-2.0
/*
 * A driver that writes down what the V4L2 core hands it for crops and selections. It has the
 * kinds of node that the core treats differently, which the kselftests find by their names.
 */

#include <linux/module.h>
#include <linux/seq_buf.h>
#include <media/v4l2-device.h>
#include <media/v4l2-fh.h>
#include <media/v4l2-ioctl.h>
#include <media/v4l2-subdev.h>

static int failing, error;
module_param(failing, int, 0600);
MODULE_PARM_DESC(failing, "Which call from now is to fail, with 1 for the next");
module_param(error, int, 0600);
MODULE_PARM_DESC(error, "The errno of that call");

static char notes[512];
static struct seq_buf heard = { .buffer = notes, .size = sizeof(notes) };

static int tell(char *page, const struct kernel_param *parameter)
{
	int len = sysfs_emit(page, "%s\n", seq_buf_str(&heard));

	seq_buf_clear(&heard);
	return len;
}

static const struct kernel_param_ops heard_ops = { .get = tell };
module_param_cb(heard, &heard_ops, NULL, 0400);
MODULE_PARM_DESC(heard, "The calls since this was last read");

/* Ends the note of a call, and returns the call's result. */
static int answer(struct mutex *lock)
{
	seq_buf_printf(&heard, "%s;", !lock ? " stateless" : mutex_is_locked(lock) ? "" : " unlocked");
	return failing && !--failing ? -error : 0;
}

static void note_selection(u32 target, u32 flags, struct v4l2_rect r, void *reserved, size_t size)
{
	seq_buf_printf(&heard, " target %x flags %x %d,%d %ux%u%s", target, flags, r.left, r.top,
		       r.width, r.height, mem_is_zero(reserved, size) ? "" : " dirty");
}

static DEFINE_MUTEX(node_lock);

static int get_aspect(struct file *file, void *priv, int type, struct v4l2_fract *aspect)
{
	int err;

	seq_buf_printf(&heard, "aspect %d", type);
	err = answer(&node_lock);
	if (!err)
		*aspect = (struct v4l2_fract){ 54, 59 };
	return err;
}

/* Each target has a rectangle of its own. */
static int get_selection(struct file *file, void *priv, struct v4l2_selection *s)
{
	seq_buf_printf(&heard, "get %u", s->type);
	note_selection(s->target, s->flags, s->r, s->reserved, sizeof(s->reserved));
	s->r = (struct v4l2_rect){ s->target, -2, 30, 40 };
	return answer(&node_lock);
}

static int set_selection(struct file *file, void *priv, struct v4l2_selection *s)
{
	seq_buf_printf(&heard, "set %u", s->type);
	note_selection(s->target, s->flags, s->r, s->reserved, sizeof(s->reserved));
	s->r.left++;
	return answer(&node_lock);
}

static const struct v4l2_ioctl_ops all_ops = {
	.vidioc_g_pixelaspect = get_aspect,
	.vidioc_g_selection = get_selection,
	.vidioc_s_selection = set_selection,
};

static const struct v4l2_ioctl_ops get_ops = { .vidioc_g_selection = get_selection };
static const struct v4l2_ioctl_ops aspect_ops = { .vidioc_g_pixelaspect = get_aspect };

static const struct v4l2_file_operations file_ops = {
	.owner = THIS_MODULE,
	.open = v4l2_fh_open,
	.release = v4l2_fh_release,
	.unlocked_ioctl = video_ioctl2,
};

enum { PLAIN, INVERTED, GET_ONLY, ASPECT_ONLY, GET_DISABLED, SET_DISABLED, METADATA };

static struct video_device nodes[] = {
	[PLAIN] = { .name = "witness plain", .ioctl_ops = &all_ops },
	[INVERTED] = { .name = "witness inverted", .ioctl_ops = &all_ops },
	[GET_ONLY] = { .name = "witness get-only", .ioctl_ops = &get_ops },
	[ASPECT_ONLY] = { .name = "witness aspect-only", .ioctl_ops = &aspect_ops },
	[GET_DISABLED] = { .name = "witness get-disabled", .ioctl_ops = &all_ops },
	[SET_DISABLED] = { .name = "witness set-disabled", .ioctl_ops = &all_ops },
	[METADATA] = { .name = "witness metadata", .ioctl_ops = &all_ops },
};

/* Keeps the rectangles in the core's state, where there is one. */
static int select_on_pad(struct v4l2_subdev_state *state, struct v4l2_subdev_selection *s, bool set)
{
	struct v4l2_rect *kept = NULL;
	int err;

	seq_buf_printf(&heard, "%s %s pad %u/%u", set ? "set" : "get",
		       s->which == V4L2_SUBDEV_FORMAT_TRY ? "try" : "active", s->pad, s->stream);
	note_selection(s->target, s->flags, s->r, s->reserved, sizeof(s->reserved));
	err = answer(state ? state->lock : NULL);
	if (err || !state)
		return err;

	if (s->target == V4L2_SEL_TGT_CROP)
		kept = v4l2_subdev_state_get_crop(state, s->pad, s->stream);
	else if (s->target == V4L2_SEL_TGT_COMPOSE)
		kept = v4l2_subdev_state_get_compose(state, s->pad, s->stream);
	if (!kept)
		return -ENODATA;
	if (set) {
		*kept = s->r;
		kept->left++;
	}
	s->r = *kept;
	return 0;
}

static int get_on_pad(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_selection *s)
{
	return select_on_pad(state, s, false);
}

static int set_on_pad(struct v4l2_subdev *sd, struct v4l2_subdev_state *state,
		      struct v4l2_subdev_selection *s)
{
	return select_on_pad(state, s, true);
}

/* The third pad is left without a stream. */
static int route(struct v4l2_subdev *sd, struct v4l2_subdev_state *state)
{
	struct v4l2_subdev_route one = { .source_pad = 1, .flags = V4L2_SUBDEV_ROUTE_FL_ACTIVE };
	struct v4l2_subdev_krouting routing = { .len_routes = 1, .num_routes = 1, .routes = &one };

	return v4l2_subdev_set_routing(sd, state, &routing);
}

static const struct v4l2_subdev_pad_ops pad_ops = {
	.get_selection = get_on_pad,
	.set_selection = set_on_pad,
};

static const struct v4l2_subdev_ops subdev_ops = { .pad = &pad_ops }, no_ops;
static const struct v4l2_subdev_internal_ops routed_ops = { .init_state = route };

enum { READ_ONLY, PADS, ROUTED, PADLESS, DEAF };

static struct subdev {
	const char *name;
	struct v4l2_subdev sd;
	struct media_pad pads[3];
} subdevs[] = {
	[READ_ONLY] = { "witness read-only" },
	[PADS] = { "witness pads" },
	[ROUTED] = { "witness routed" },
	[PADLESS] = { "witness padless" },
	[DEAF] = { "witness deaf" },
};

static struct v4l2_device device = { .name = "witness" };

static int add_node(int kind)
{
	struct video_device *node = &nodes[kind];

	node->v4l2_dev = &device;
	node->fops = &file_ops;
	node->lock = &node_lock;
	node->release = video_device_release_empty;
	node->vfl_dir = VFL_DIR_M2M;
	node->device_caps = kind == METADATA ? V4L2_CAP_META_CAPTURE : V4L2_CAP_VIDEO_M2M;
	if (kind == INVERTED)
		set_bit(V4L2_FL_QUIRK_INVERTED_CROP, &node->flags);
	if (kind == GET_DISABLED)
		v4l2_disable_ioctl(node, VIDIOC_G_SELECTION);
	if (kind == SET_DISABLED)
		v4l2_disable_ioctl(node, VIDIOC_S_SELECTION);
	return video_register_device(node, VFL_TYPE_VIDEO, -1);
}

static int add_subdev(int kind)
{
	struct media_pad *pads = subdevs[kind].pads;
	struct v4l2_subdev *sd = &subdevs[kind].sd;
	int err = 0;

	v4l2_subdev_init(sd, kind == DEAF ? &no_ops : &subdev_ops);
	strscpy(sd->name, subdevs[kind].name);
	sd->flags = V4L2_SUBDEV_FL_HAS_DEVNODE;
	if (kind == ROUTED) {
		sd->flags |= V4L2_SUBDEV_FL_STREAMS;
		sd->internal_ops = &routed_ops;
	}
	pads[0].flags = MEDIA_PAD_FL_SINK;
	pads[1].flags = MEDIA_PAD_FL_SOURCE;
	pads[2].flags = MEDIA_PAD_FL_SOURCE;
	if (kind != PADLESS)
		err = media_entity_pads_init(&sd->entity, 3, pads) ?: v4l2_subdev_init_finalize(sd);

	/* An open node is to hold the module. The sub-device would hold it for ever. */
	err = err ?: __v4l2_device_register_subdev(&device, sd, NULL);
	sd->owner = THIS_MODULE;
	err = err ?: __v4l2_device_register_subdev_nodes(&device, kind == READ_ONLY);
	sd->owner = NULL;
	return err;
}

static void remove_all(void)
{
	for (int i = 0; i < ARRAY_SIZE(nodes); i++)
		video_unregister_device(&nodes[i]);
	v4l2_device_unregister(&device);
	for (int i = 0; i < ARRAY_SIZE(subdevs); i++)
		if (subdevs[i].sd.ops)
			v4l2_subdev_cleanup(&subdevs[i].sd);
}

static int __init witness_init(void)
{
	int err = v4l2_device_register(NULL, &device);

	for (int i = 0; i < ARRAY_SIZE(nodes); i++)
		err = err ?: add_node(i);
	for (int i = 0; i < ARRAY_SIZE(subdevs); i++)
		err = err ?: add_subdev(i);
	if (err)
		remove_all();
	return err;
}
module_init(witness_init);
module_exit(remove_all);

MODULE_DESCRIPTION("A driver that writes down what the V4L2 core hands it, for tests");
MODULE_LICENSE("GPL");
