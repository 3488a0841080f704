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
#define DRAIN_MSEC 5000

/* For the next zebra, by its first label. A change needs a new RECORDS_VERSION. */
struct range_record {
	/* Of a retired range: when it may be released. */
	int64_t retired_until;
	uint32_t size;
	uint32_t service;
	uint32_t spare;
	uint32_t offset;
	uint32_t protocol;
	uint32_t is_static;
};

static_assert(sizeof(struct range_record) <= DP_RANGE_RECORD_SIZE, "it must fit");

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

/* Its owner, to zebra's label manager. */
static uint8_t route_type(bool is_static)
{
	return is_static ? ZEBRA_ROUTE_STATIC : ZEBRA_ROUTE_BGP;
}

static int write_record(const struct label_range *range, int64_t retired_until)
{
	struct range_record record = {
		.size = range->size,
		.service = range->service,
		.retired_until = retired_until,
		.protocol = range->protocol,
		.is_static = range->is_static,
		.offset = range->offset,
		.spare = range->spare,
	};

	return fib_record_write(FIB_RANGE_RECORDS, range->base, &record, NULL, sizeof(record));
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
	label_ranges_del(&ranges, range);
	held -= range->size;
	XFREE(MTYPE_VPLS_LABELS, range);
}

void labels_release(struct label_range *range)
{
	label_quarantine(range->base, range->size);
	give_back(range);
}

static struct label_range *add(const struct label_range *wanted)
{
	struct label_range *range = XMALLOC(MTYPE_VPLS_LABELS, sizeof(*range));

	*range = *wanted;
	label_ranges_add(&ranges, range);
	held += range->size;
	label_spare_set(range->base + range->size, range->spare, range->base);
	return range;
}

/* The record comes last, so that the next zebra finds no range with labels missing. */
static int enter(const struct label_range *range)
{
	int error = 0;

	for (uint32_t i = 0; !error && i < range->size; i++)
		error = fib_label_bind(range->base + i, range->service, DP_NO_ENDPOINT);
	return error ?: write_record(range, 0);
}

static struct label_range *take(const struct label_range *wanted)
{
	struct label_range *range = add(wanted);

	/* With no data path at all, the service still advertises that it is down. */
	if (!fib_open() && enter(range)) {
		give_back(range);
		return NULL;
	}
	label_mark_in_use(range->base, range->size);
	return range;
}

/* If they were another range's spare labels, it cannot have them back even once they are free. */
static struct label_range *take_away(const struct label_range *wanted)
{
	label_spare_set(wanted->base, wanted->size, 0);
	return take(wanted);
}

struct label_range *labels_allocate(struct label_range wanted, bool peers_informed)
{
	wanted.base = label_chunk_allocate(route_type(false), wanted.size, &wanted.spare,
					   peers_informed);
	return wanted.base ? take_away(&wanted) : NULL;
}

/* These labels have never meant anything else, so they need no quarantine. */
struct label_range *labels_allocate_spare(const struct label_range *first, uint16_t offset,
					  uint32_t size)
{
	struct label_range wanted = {
		.base = first->base + offset - first->offset,
		.size = size,
		.service = first->service,
		.protocol = first->protocol,
		.offset = offset,
	};
	struct label_range *former = labels_find(wanted.base);

	for (uint32_t i = 0; i < size; i++)
		if (label_spare_owner(wanted.base + i) != first->base)
			return NULL;
	if (former && former->releaser && former->service == first->service &&
	    former->offset == offset)
		labels_release(former);
	return label_chunk_take_back(route_type(false), wanted.base, size) ? take(&wanted) : NULL;
}

struct label_range *labels_reserve(uint32_t service, uint8_t protocol, uint32_t label)
{
	struct label_range wanted = {
		.base = label,
		.size = 1,
		.service = service,
		.protocol = protocol,
		.is_static = true,
	};

	return label_chunk_reserve(route_type(true), label, 1) ? take_away(&wanted) : NULL;
}

static void release_retired(struct event *event)
{
	labels_release(EVENT_ARG(event));
	hook_call(labels_freed);
}

static void release_at(struct label_range *range, int64_t deadline)
{
	int64_t wait = deadline - clock_msec();

	write_record(range, deadline);
	event_add_timer_msec(zebra_loop(), release_retired, range, MAX(wait, DRAIN_MSEC),
			     &range->releaser);
}

void labels_retire(struct label_range *range, uint32_t hold_down)
{
	release_at(range, clock_msec() + hold_down + DRAIN_MSEC);
}

static void adopt(const void *key, const void *value, void *arg)
{
	void (*const *owner)(struct label_range * range) = arg;
	const struct range_record *record = value;
	struct label_range *range, wanted = {
		.base = *(const uint32_t *)key,
		.size = record->size,
		.service = record->service,
		.protocol = record->protocol,
		.is_static = record->is_static,
		.offset = record->offset,
		.spare = record->spare,
	};

	if (!(wanted.is_static ? label_chunk_reserve
			       : label_chunk_take_back)(route_type(wanted.is_static), wanted.base,
							wanted.size)) {
		fib_record_delete(FIB_RANGE_RECORDS, wanted.base);
		return;
	}
	range = add(&wanted);
	label_mark_in_use(range->base, range->size);
	if (record->retired_until)
		release_at(range, record->retired_until);
	else
		(*owner)(range);
}

void labels_adopt(void (*owner)(struct label_range *range))
{
	fib_records_walk(FIB_RANGE_RECORDS, adopt, &owner);
}

void labels_finish(void)
{
	struct label_range *range;

	frr_each_safe (label_ranges, &ranges, range)
		labels_release(range);
	label_chunks_finish();
}
