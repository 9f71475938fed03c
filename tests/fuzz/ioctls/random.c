// SPDX-License-Identifier: GPL-2.0
/* Random numbers, from a seed for each thread. */

#include "fuzz.h"

static __thread uint64_t state;

void seed_calls(uint64_t seed)
{
	state = seed;
}

uint32_t below(uint64_t limit)
{
	return random_below(&state, limit);
}

uint32_t number(uint32_t scale)
{
	switch (below(24)) {
	case 0:
		return below(1ULL << 32);
	case 1:
		return (below(2) << 31) + below(8) - 4;
	case 2 ... 5:
		return below(5) - 1;
	default:
		return below(scale);
	}
}
