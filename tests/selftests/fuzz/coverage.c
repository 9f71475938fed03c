// SPDX-License-Identifier: GPL-2.0
/* Which of the module's basic blocks this process has run, from KCOV. */

#include <linux/kcov.h>
#include <sys/ioctl.h>

#include "fuzz.h"

#define TRACE_WORDS (1 << 20)
#define MAX_TEXT (4 << 20)

static unsigned long *trace;
static unsigned long text;
static bool reached[MAX_TEXT];

void coverage_start(void)
{
	int fd = open("/sys/kernel/debug/kcov", O_RDWR);

	MUST(fd >= 0 && !ioctl(fd, KCOV_INIT_TRACE, TRACE_WORDS));
	trace = mmap(NULL, TRACE_WORDS * sizeof(*trace), PROT_READ | PROT_WRITE, MAP_SHARED, fd, 0);
	MUST(trace != MAP_FAILED && !ioctl(fd, KCOV_ENABLE, KCOV_TRACE_PC));
	text = strtoul(read_file("/sys/module/vcrop/sections/.text"), NULL, 0);
}

void coverage_collect(void)
{
	if (!trace)
		return;
	for (unsigned long i = 1; i <= trace[0]; i++)
		if (trace[i] - text < MAX_TEXT)
			reached[trace[i] - text] = true;
	trace[0] = 0;
}

/* Writes offsets into the module's .text section, one to a line. */
void coverage_save(const char *path)
{
	FILE *file = fopen(path, "w");

	MUST(file);
	for (int offset = 0; offset < MAX_TEXT; offset++)
		if (reached[offset])
			fprintf(file, "%d\n", offset);
	MUST(!fclose(file));
}
