// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/monotime.h"

#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/quarantine.h"

/* No label is kept spare among the last so many of the dynamic block. */
#define HEADROOM 4096

/* A dynamic array by label. */
static uint32_t *spare_owners;

void label_spare_set(uint32_t base, uint32_t size, uint32_t owner)
{
	if (size)
		darr_ensure_i(spare_owners, base + size - 1);
	for (uint32_t i = 0; i < size; i++)
		spare_owners[base + i] = owner;
}

uint32_t label_spare_owner(uint32_t label)
{
	return label < darr_len(spare_owners) ? spare_owners[label] : 0;
}

/* These return the first of `size` labels in a row that have not been in use lately, or 0. */
static uint32_t find_in_gap(uint32_t first, uint32_t last, uint32_t size, bool take_spare)
{
	time_t now = monotime(NULL);
	uint32_t base = first, label = base + size - 1;

	/* From the far end, so that one label that will not do rules out all before it. */
	while (base + size - 1 <= last) {
		if (label_is_recent(label, now) || (!take_spare && label_spare_owner(label))) {
			base = label + 1;
			label = base + size - 1;
		} else if (label-- == base) {
			return base;
		}
	}
	return 0;
}

static uint32_t find_from(uint32_t first, uint32_t size, bool take_spare)
{
	uint32_t last = label_dynamic_last(), base;

	for (struct label_chunk chunk = label_chunk_from(first); chunk.size;
	     chunk = label_chunk_after(chunk)) {
		if (chunk.base >= first + size) {
			base = find_in_gap(first, MIN(last, chunk.base - 1), size, take_spare);
			if (base)
				return base;
		}
		first = MAX(first, chunk.base + chunk.size);
	}
	return find_in_gap(first, last, size, take_spare);
}

/* Spare labels fill up before the headroom does, which so stays in one piece. */
static uint32_t find_roomy(uint32_t size)
{
	/* In a burst, a search for as many labels or more goes on from the last one. */
	static struct {
		time_t time;
		uint32_t first, size, base;
	} last;
	uint32_t first = label_first_choice(), base;
	bool resumes = last.time == monotime(NULL) && last.first == first && last.size <= size;

	base = find_from(resumes ? last.base : first, size, false);
	if (base && (!resumes || last.size == size))
		last = (typeof(last)){ monotime(NULL), first, size, base };
	return base + size + HEADROOM <= label_dynamic_last() + 1 ? base : 0;
}

bool label_chunks_scarce(uint32_t size)
{
	return !find_roomy(size);
}

static uint32_t find_fresh(uint32_t size)
{
	return find_roomy(size)
	       ?: find_from(label_first_choice(), size, true)
	       ?: find_from(label_dynamic_first(), size, true);
}

uint32_t label_chunk_allocate(uint8_t protocol, uint32_t size, uint32_t *spare, bool may_reuse)
{
	uint32_t base = *spare ? find_roomy(size + *spare) : 0;

	if (!base) {
		*spare = 0;
		base = find_fresh(size);
	}
	if (base && label_chunk_take_back(protocol, base, size))
		return base;
	base = label_chunk_assign(protocol, size);
	if (!base || may_reuse)
		return base;
	label_chunk_release(base);
	return 0;
}

void label_chunks_init(void)
{
	label_manager_attach(find_fresh);
}

void label_chunks_finish(void)
{
	label_manager_detach();
	darr_free(spare_owners);
}
