// SPDX-License-Identifier: GPL-2.0
/* Which of the module's basic blocks the threads of this process have run, from KCOV. */

#include <linux/kcov.h>
#include <sys/ioctl.h>

#include "fuzz.h"

#define TRACE_WORDS (1 << 17)
#define MAX_TEXT (4 << 20)

static bool is_enabled;
static __thread unsigned long *trace;
static __thread int kcov;
static unsigned long text;
static atomic_bool reached[MAX_TEXT];

void coverage_enable(void)
{
	is_enabled = true;
	coverage_locate();
}

void coverage_locate(void)
{
	if (is_enabled)
		text = strtoul(read_file("/sys/module/vcrop/sections/.text"), NULL, 0);
}

void coverage_start(void)
{
	if (!is_enabled)
		return;
	kcov = open("/sys/kernel/debug/kcov", O_RDWR);
	MUST(kcov >= 0 && !ioctl(kcov, KCOV_INIT_TRACE, TRACE_WORDS));
	trace = mmap(NULL, TRACE_WORDS * sizeof(*trace), PROT_READ | PROT_WRITE, MAP_SHARED, kcov, 0);
	MUST(trace != MAP_FAILED && !ioctl(kcov, KCOV_ENABLE, KCOV_TRACE_PC));
}

void coverage_stop(void)
{
	if (!trace)
		return;
	MUST(!ioctl(kcov, KCOV_DISABLE, 0));
	munmap(trace, TRACE_WORDS * sizeof(*trace));
	close(kcov);
	trace = NULL;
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
