// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/fib/fib.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/labels.h"
#include "zebra-etree/underlay/labels/quarantine.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_LABELS, "VPLS label range");
DEFINE_HOOK(labels_freed, (), ());

/* How long a retired range stays ours, beyond the hold-down. */
#define DRAIN_MSEC  5000
#define RECORD_SIZE offsetof(struct label_range, set)

static_assert(RECORD_SIZE <= DP_RANGE_RECORD_SIZE, "it must fit");

int label_set_cmp(const struct label_range *a, const struct label_range *b)
{
	if (a->is_static)
		return numcmp(a->base, b->base);
	return numcmp(a->offset, b->offset) ?: numcmp(a->size, b->size);
}

/* Ranges never overlap, so one that does is the one sought. */
static int range_cmp(const struct label_range *a, const struct label_range *b)
{
	if (a->base + a->size <= b->base)
		return -1;
	return b->base + b->size <= a->base;
}

DECLARE_RBTREE_UNIQ(label_ranges, struct label_range, item, range_cmp);

static struct label_ranges_head ranges = INIT_RBTREE_UNIQ(ranges);
static uint32_t held;

uint32_t labels_held(void)
{
	return held;
}

struct label_range *labels_find(uint32_t label)
{
	return label_ranges_find(&ranges, &(struct label_range){ .base = label, .size = 1 });
}

/* Static labels are staticd's to zebra's label manager, and blocks are bgpd's. */
static bool book(const struct label_range *range)
{
	return range->is_static ? label_chunk_reserve(ZEBRA_ROUTE_STATIC, range->base, range->size)
				: label_chunk_take_back(ZEBRA_ROUTE_BGP, range->base, range->size);
}

static int write_record(const struct label_range *range)
{
	return fib_record_write(FIB_RANGE_RECORDS, range->base, range, NULL, RECORD_SIZE);
}

static void give_back(struct label_range *range)
{
	uint32_t end = range->base + range->size;

	for (uint32_t label = end; label < end + range->spare; label++)
		if (label_spare_owner(label) == range->base)
			label_spare_set(label, 1, 0);
	fib_record_delete(FIB_RANGE_RECORDS, range->base);
	for (uint32_t label = range->base; label < end; label++)
		fib_label_remove(label);
	label_chunk_release(range->base);
	event_cancel(&range->releaser);
	if (range->set)
		label_set_del(range->set, range);
	label_ranges_del(&ranges, range);
	held -= range->size;
	XFREE(MTYPE_VPLS_LABELS, range);
}

static void release(struct label_range *range)
{
	label_quarantine(range->base, range->size);
	give_back(range);
}

static struct label_range *add(const struct label_range *wanted)
{
	struct label_range *range = XMALLOC(MTYPE_VPLS_LABELS, sizeof(*range));

	*range = *wanted;
	if (range->set)
		label_set_add(range->set, range);
	label_ranges_add(&ranges, range);
	held += range->size;
	label_spare_set(range->base + range->size, range->spare, range->base);
	return range;
}

/* If they were spare labels, only `spare_owner` has them back once they are free. */
static struct label_range *take(const struct label_range *wanted, uint32_t spare_owner)
{
	struct label_range *range = add(wanted);
	int error = 0;

	label_spare_set(range->base, range->size, spare_owner);
	/* With no data path at all, the service still advertises that it is down. */
	if (!fib_open()) {
		for (uint32_t i = 0; !error && i < range->size; i++)
			error = fib_label_bind(range->base + i, range->service, DP_NO_ENDPOINT);
		/* Last, so that the next zebra finds no range with labels missing. */
		error = error ?: write_record(range);
	}
	if (error) {
		give_back(range);
		return NULL;
	}
	label_mark_in_use(range->base, range->size);
	return range;
}

struct label_range *labels_allocate(struct label_range wanted, bool peers_informed)
{
	wanted.base = label_chunk_allocate(ZEBRA_ROUTE_BGP, wanted.size, &wanted.spare,
					   peers_informed);
	return wanted.base ? take(&wanted, 0) : NULL;
}

/* These labels have never meant anything else, so they need no quarantine. */
struct label_range *labels_allocate_spare(const struct label_range *first, uint16_t offset,
					  uint32_t size)
{
	struct label_range wanted = *first, *former;

	wanted.base += offset - first->offset;
	wanted.offset = offset;
	wanted.size = size;
	wanted.spare = 0;
	for (uint32_t i = 0; i < size; i++)
		if (label_spare_owner(wanted.base + i) != first->base)
			return NULL;

	former = labels_find(wanted.base);
	if (former && !former->set && former->service == first->service && former->offset == offset)
		release(former);
	return book(&wanted) ? take(&wanted, first->base) : NULL;
}

struct label_range *labels_reserve(struct label_range wanted)
{
	return book(&wanted) ? take(&wanted, 0) : NULL;
}

static void release_retired(struct event *event)
{
	release(EVENT_ARG(event));
	hook_call(labels_freed);
}

static void retire(struct label_range *range, uint32_t hold_down)
{
	int64_t now = clock_msec();

	range->set = NULL;
	range->retired_until = MAX(range->retired_until, now + hold_down + DRAIN_MSEC);
	write_record(range);
	event_add_timer_msec(zebra_loop(), release_retired, range, range->retired_until - now,
			     &range->releaser);
}

uint32_t labels_sweep(struct label_set_head *set, uint32_t hold_down)
{
	struct label_range *range;
	uint32_t count = 0;

	frr_each_safe (label_set, set, range) {
		if (range->needed) {
			range->needed = false;
			continue;
		}
		count += range->size;
		if (range->is_static)
			release(range);
		else
			retire(label_set_del(set, range), hold_down);
	}
	return count;
}

void labels_adopt(const struct label_range *record, struct label_set_head *set)
{
	struct label_range wanted = {}, *range;

	memcpy(&wanted, record, RECORD_SIZE);
	if (!book(&wanted)) {
		fib_record_delete(FIB_RANGE_RECORDS, wanted.base);
		return;
	}
	wanted.set = wanted.retired_until ? NULL : set;
	range = add(&wanted);
	label_mark_in_use(range->base, range->size);
	if (!range->set)
		retire(range, 0);
}

void labels_finish(void)
{
	struct label_range *range;

	frr_each_safe (label_ranges, &ranges, range)
		release(range);
	label_chunks_finish();
}
