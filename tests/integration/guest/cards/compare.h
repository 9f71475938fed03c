/* SPDX-License-Identifier: GPL-2.0 */
/* What the calls of a history share. Each makes the same choices for both sides. */

#ifndef VCROP_COMPARE_H
#define VCROP_COMPARE_H

#include "../../../selftests/lib/stream.h"

#define PICK(array) ((array)[below(COUNT(array))])

extern enum kind { PCI, USB, UVC, METADATA } kind;

uint32_t below(uint64_t limit);
uint32_t number(void);

/* These two add to the text that is compared. */
void say(const char *format, ...);
bool ask(int fd, unsigned long request, const char *name, void *arg);
#define ASK(fd, request, arg) ask(fd, VIDIOC_##request, #request, arg)

void usb_call(int fd);
void say_usb_state(int fd);
void say_usb_lists(int fd);

#endif
