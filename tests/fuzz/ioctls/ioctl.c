// SPDX-License-Identifier: GPL-2.0
/* Making a call: as it is, from a 32-bit caller, or with an allocation that fails. */

#include "../../selftests/lib/compat.h"
#include "../../selftests/lib/fault.h"
#include "fuzz.h"

#define ARGUMENT_SIZE 4096

static bool has_compat, has_faults;
static __thread int fail_nth = -1;
static __thread uint8_t *low;

void find_ways_to_call(void)
{
	has_compat = has_32_bit_calls();
	has_faults = aim_faults_at(SLABS | PAGES);
}

void start_caller(void)
{
	low = low_memory(ARGUMENT_SIZE);
	if (has_faults)
		fail_nth = open("/proc/thread-self/fail-nth", O_RDWR);
}

void stop_caller(void)
{
	munmap(low, ARGUMENT_SIZE);
	close(fail_nth);
}

bool arm_fault(uint32_t one_in, uint32_t reach)
{
	if (fail_nth < 0 || !in_storm || below(one_in))
		return false;
	arm(fail_nth, 1 + below(reach));
	return true;
}

void disarm_fault(void)
{
	int error = errno;

	arm(fail_nth, 0);
	errno = error;
}

/* The bytes that a 32-bit argument lacks, as pairs of offset and length that end in a zero. */
static const uint8_t *gaps_of(unsigned long request)
{
	switch (request) {
	case VIDIOC_S_FMT:
	case VIDIOC_TRY_FMT:
		return (const uint8_t *)"\4\4";
	case VIDIOC_CREATE_BUFS:
		return (const uint8_t *)"\14\4\24\4";
	case VIDIOC_QBUF:
	case VIDIOC_DQBUF:
	case VIDIOC_PREPARE_BUF:
	case VIDIOC_QUERYBUF:
		return (const uint8_t *)"\24\4\104\4";
	case VIDIOC_ENUMINPUT:
		return (const uint8_t *)"\114\4";
	case VIDIOC_ENUMSTD:
	case VIDIOC_DQEVENT:
		return (const uint8_t *)(request == VIDIOC_ENUMSTD ? "\4\4\104\4" : "\4\4\204\4");
	default:
		return (const uint8_t *)"";
	}
}

static int call_as_32_bit(int fd, unsigned long request, uint8_t *arg)
{
	const uint8_t *gaps = gaps_of(request);
	uint8_t *places[ARGUMENT_SIZE];
	int size = 0, error;

	for (int at = 0; at < _IOC_SIZE(request); at++) {
		if (*gaps && at == *gaps) {
			at += gaps[1] - 1;
			gaps += 2;
			continue;
		}
		places[size] = arg + at;
		low[size++] = arg[at];
	}
	error = call32(fd, RESIZED(request, size), low);
	while (size--)
		*places[size] = low[size];
	return error;
}

void make(struct step *step, int fd, unsigned long request, void *arg)
{
	bool is_compat = !below(8) && has_compat;
	/* The DMABUF core warns if an exporter cannot allocate. */
	bool is_armed = !step->imports && arm_fault(request == VIDIOC_STREAMON ? 4 : 12, 12);

	step->request = request;
	step->error = is_compat ? call_as_32_bit(fd, request, arg) : call(fd, request, arg);
	if (is_armed)
		disarm_fault();
	if (!step->error)
		count_success(fd, request);
}
