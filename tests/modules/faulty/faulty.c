// SPDX-License-Identifier: GPL-2.0
/* A module that makes a mistake on purpose, to prove that scripts/vm notices. */

#include <linux/module.h>
#include <linux/mutex.h>
#include <linux/slab.h>

static char *fault = "";
module_param(fault, charp, 0);
MODULE_PARM_DESC(fault, "warn, oops, use-after-free, deadlock, atomic-sleep or leak");

static DEFINE_MUTEX(first);
static DEFINE_MUTEX(second);
static DEFINE_SPINLOCK(spinlock);

static void lock_both(struct mutex *outer, struct mutex *inner)
{
	mutex_lock(outer);
	mutex_lock(inner);
	mutex_unlock(inner);
	mutex_unlock(outer);
}

/* The compiler cannot see where the result points, so it keeps the mistakes. */
static noinline char *allocate(void)
{
	char *bytes = kzalloc(700, GFP_KERNEL);

	barrier_data(bytes);
	OPTIMIZER_HIDE_VAR(bytes);
	return bytes;
}

static int __init faulty_init(void)
{
	char *bytes = NULL;

	OPTIMIZER_HIDE_VAR(bytes);
	if (!strcmp(fault, "warn")) {
		WARN_ON(1);
	} else if (!strcmp(fault, "oops")) {
		WRITE_ONCE(*bytes, 1);
	} else if (!strcmp(fault, "use-after-free")) {
		bytes = allocate();
		kfree(bytes);
		OPTIMIZER_HIDE_VAR(bytes);
		pr_info("faulty: read %d\n", *bytes);
	} else if (!strcmp(fault, "deadlock")) {
		lock_both(&first, &second);
		lock_both(&second, &first);
	} else if (!strcmp(fault, "atomic-sleep")) {
		spin_lock(&spinlock);
		might_sleep();
		spin_unlock(&spinlock);
	} else if (!strcmp(fault, "leak")) {
		/* Stale pointers hide some of them from kmemleak. */
		for (int i = 0; i < 64; i++)
			allocate();
	}
	return 0;
}
module_init(faulty_init);

/* Without this it could not be unloaded. */
static void __exit faulty_exit(void)
{
}
module_exit(faulty_exit);

MODULE_DESCRIPTION("Deliberate faults, for testing the tests");
MODULE_LICENSE("GPL");
