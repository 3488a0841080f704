// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/pacer.h"
#include "zebra-etree/fib/macs.h"
#include "zebra-etree/fib/tables.h"
#include "zebra-etree/frr/zebra.h"

/* Each entry of capacity costs 16 octets, used or not. So pools double, up to these sizes. */
#define POOL_CAPACITY_MIN    (1U << 13)
#define POOL_CAPACITY_SHARED (1U << 20)
#define TOTAL_CAPACITY	     (1U << 23)
/* Beyond the total, a pool is promised more than once; but no service may take more of it. */
#define SHARE_MAX_FRACTION 8

/* An address outlives its ageing time by at most an eighth of it, within these bounds. */
#define AGEING_FRACTION	   8
#define AGEING_SECONDS_MIN 1U
#define AGEING_SECONDS_MAX 30U

/* A walk's position is a pool, and a bucket of it. */
#define BUCKET_BITS 24

static struct mac_pool {
	struct raw_map hash;
	/* The sum of its services' limits. */
	uint64_t promised;

	struct paced_job sweeper;
	uint32_t sweep_position;
	/* Something was flushed after this sweep began. */
	bool sweep_again;
	struct event *ager;
} pools[DP_MAC_POOLS_MAX];

/* A dynamic array by service, of what the programs need not know. */
static struct shadow {
	/* 0 until the configuration of an adopted service comes. */
	uint32_t ageing;
	bool keeps_flushed;
	/* A sorted dynamic array of those that this zebra has written. */
	struct static_mac *statics;
} * shadows;

static struct shadow *shadow_of(uint32_t service)
{
	darr_ensure_i(shadows, service);
	return &shadows[service];
}

static struct dp_service_slot *slot_of(uint32_t service)
{
	return table_slot(FIB_SERVICES, service, false);
}

/* NULL if there is no such service. */
static const struct dp_service *entry_of(uint32_t service)
{
	const struct dp_service_slot *slot = slot_of(service);

	return slot && SLOT_ENTRY(slot)->mac_domain ? SLOT_ENTRY(slot) : NULL;
}

static struct dp_mac_key key_of(const struct dp_service *entry, const struct ethaddr *mac)
{
	struct dp_mac_key key = { .domain = entry->mac_domain };

	memcpy(&key.address, mac, sizeof(*mac));
	return key;
}

/* 0 for a domain that has been given up. */
static uint32_t service_of(const struct dp_mac_key *key)
{
	const struct dp_service *entry = entry_of(key->domain % DP_SERVICES_MAX);

	return entry && entry->mac_domain == key->domain ? key->domain % DP_SERVICES_MAX : 0;
}

static struct mac_entry describe(const struct dp_mac_key *key, const struct dp_mac *value)
{
	struct mac_entry entry = {
		.is_static = value->owner == DP_MAC_STATIC,
		.service = service_of(key),
		.endpoint = value->location.endpoint,
		.age = monotime(NULL) - value->seen,
	};

	memcpy(&entry.mac, &key->address, sizeof(entry.mac));
	return entry;
}

static bool is_flushed(const struct dp_mac *value)
{
	const struct dp_endpoint_slot *slot = table_slot(FIB_ENDPOINTS, value->location.endpoint,
							 false);

	return value->owner == DP_MAC_LEARNT &&
	       (!slot || slot->generation != value->location.generation);
}

/* It is counted first, because a kill takes effect as the system call returns. */
static void remove_mac(const struct dp_service *entry, const struct ethaddr *mac)
{
	struct dp_service_slot *slot = slot_of(entry->mac_domain % DP_SERVICES_MAX);
	const struct dp_mac_key key = key_of(entry, mac);

	slot->macs_removed++;
	if (bpf_map_delete_elem(pools[entry->mac_pool].hash.fd, &key))
		slot->macs_removed--;
}

static int static_cmp(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct ethaddr));
}

static const struct static_mac *find_static(struct static_mac *sorted, const struct ethaddr *mac)
{
	return sorted ? bsearch(mac, sorted, darr_len(sorted), sizeof(*sorted), static_cmp) : NULL;
}

/* A static address that is no longer configured may be an earlier zebra's. */
static void sweep_entry(const void *key, const void *value, void *arg)
{
	const struct mac_pool *pool = arg;
	const struct mac_entry entry = describe(key, value);
	const struct shadow *shadow = shadow_of(entry.service);
	bool expired = entry.is_static ? !find_static(shadow->statics, &entry.mac)
				       : entry.age > shadow->ageing;

	if (!entry.service)
		bpf_map_delete_elem(pool->hash.fd, key);
	else if ((shadow->ageing && expired) || (is_flushed(value) && !shadow->keeps_flushed))
		remove_mac(entry_of(entry.service), &entry.mac);
}

static void sweep(struct paced_job *job)
{
	struct mac_pool *pool = container_of(job, struct mac_pool, sweeper);

	if (!pool->sweep_position)
		pool->sweep_again = false;
	if (!map_walk_batch(&pool->hash, &pool->sweep_position, sweep_entry, pool))
		pool->sweep_position = 0;
	if (pool->sweep_position || pool->sweep_again)
		pacer_add(job, sweep);
}

static void sweep_soon(struct mac_pool *pool)
{
	pool->sweep_again = true;
	pacer_add(&pool->sweeper, sweep);
}

static void age(struct event *event);

static void schedule_ageing(struct mac_pool *pool, uint32_t ageing)
{
	uint32_t seconds = MAX(ageing / AGEING_FRACTION, AGEING_SECONDS_MIN);

	seconds = MIN(seconds, AGEING_SECONDS_MAX);
	if (pool->ager && event_timer_remain_second(pool->ager) > seconds)
		event_cancel(&pool->ager);
	event_add_timer(zebra_loop(), age, pool, seconds, &pool->ager);
}

static void age(struct event *event)
{
	struct mac_pool *pool = EVENT_ARG(event);
	uint32_t least = UINT32_MAX;

	for (uint32_t service = 1; service < darr_len(shadows); service++)
		if (shadows[service].ageing && &pools[entry_of(service)->mac_pool] == pool)
			least = MIN(least, shadows[service].ageing);
	pacer_add(&pool->sweeper, sweep);
	schedule_ageing(pool, least);
}

uint32_t fib_macs_count(uint32_t service)
{
	const struct dp_service_slot *slot = slot_of(service);
	int32_t count = entry_of(service) ? (int32_t)(slot->macs_added - slot->macs_removed) : 0;

	return MAX(count, 0);
}

void fib_macs_sweep(uint32_t service)
{
	shadow_of(service)->keeps_flushed = false;
	if (fib_macs_count(service))
		sweep_soon(&pools[entry_of(service)->mac_pool]);
}

void fib_macs_keep_flushed(uint32_t service)
{
	shadow_of(service)->keeps_flushed = true;
}

bool fib_macs_find(uint32_t service, const struct ethaddr *mac, struct mac_entry *found)
{
	const struct dp_service *entry = entry_of(service);
	struct dp_mac_key key;
	struct dp_mac value;

	if (!entry)
		return false;
	key = key_of(entry, mac);
	if (bpf_map_lookup_elem(pools[entry->mac_pool].hash.fd, &key, &value) || is_flushed(&value))
		return false;
	*found = describe(&key, &value);
	return true;
}

void fib_macs_forget(uint32_t service, const struct ethaddr *mac)
{
	struct mac_entry found;

	if (fib_macs_find(service, mac, &found) && !found.is_static)
		remove_mac(entry_of(service), mac);
}

struct visit {
	uint32_t service;
	bool flushed;
	mac_visitor visit;
	void *arg;
};

static void visit_entry(const void *key, const void *value, void *arg)
{
	const struct visit *visit = arg;
	uint32_t service = service_of(key);
	struct mac_entry entry;

	if (!service || (visit->service && service != visit->service) ||
	    is_flushed(value) != visit->flushed)
		return;
	entry = describe(key, value);
	visit->visit(&entry, visit->arg);
}

bool fib_macs_walk(uint32_t service, struct mac_walk *walk, mac_visitor visitor, void *arg)
{
	uint32_t index = walk->position >> BUCKET_BITS,
		 bucket = walk->position % (1 << BUCKET_BITS);
	struct visit visit = { service, walk->flushed, visitor, arg };
	bool more;

	if (service && !fib_macs_count(service))
		return false;
	if (service)
		index = entry_of(service)->mac_pool;
	if (index >= DP_MAC_POOLS_MAX)
		return false;
	more = pools[index].hash.info.type &&
	       map_walk_batch(&pools[index].hash, &bucket, visit_entry, &visit);
	walk->position = more ? index << BUCKET_BITS | bucket : (index + 1) << BUCKET_BITS;
	return more || !service;
}

/* A learnt entry is replaced in one step, lest the address be learnt elsewhere meanwhile. */
static int write_static(const struct dp_service *entry, const struct static_mac *mac,
			uint32_t *added)
{
	const struct dp_mac value = { .location.endpoint = mac->endpoint, .owner = DP_MAC_STATIC };
	const struct dp_mac_key key = key_of(entry, &mac->mac);
	int fd = pools[entry->mac_pool].hash.fd;
	int error = bpf_map_update_elem(fd, &key, &value, BPF_NOEXIST);

	*added += !error;
	return error == -EEXIST ? bpf_map_update_elem(fd, &key, &value, BPF_ANY) : error;
}

/* Takes over `old`, the ones that are in already. */
static int write_statics(uint32_t service, const struct dp_service *entry, struct static_mac *old,
			 struct static_mac *wanted, uint32_t *added)
{
	struct static_mac *written = NULL, *mac;
	int error = 0;

	if (wanted)
		qsort(wanted, darr_len(wanted), sizeof(*wanted), static_cmp);
	darr_foreach_p (old, mac)
		if (!find_static(wanted, &mac->mac))
			remove_mac(entry, &mac->mac);
	darr_foreach_p (wanted, mac) {
		const struct static_mac *in = find_static(old, &mac->mac);
		int result = in && in->endpoint == mac->endpoint ? 0
								 : write_static(entry, mac, added);

		if (!result || in)
			darr_push(written, result ? *in : *mac);
		error = error ?: result;
	}
	darr_free(old);
	shadow_of(service)->statics = written;
	return error;
}

/* Returns the index of the pool for a service with that limit, or -errno. */
static int choose_pool(uint32_t limit)
{
	int unused = -E2BIG, shared = -E2BIG;
	uint32_t total = 0, capacity = POOL_CAPACITY_MIN;

	for (int i = 0; i < DP_MAC_POOLS_MAX; i++) {
		uint32_t size = pools[i].hash.info.max_entries;

		/* Reading a service's table takes as long as reading its pool. */
		if (pools[i].promised + limit <= size && size <= POOL_CAPACITY_SHARED)
			return i;
		total += size;
		if (!size && unused < 0)
			unused = i;
		if (size == POOL_CAPACITY_SHARED &&
		    (shared < 0 || pools[i].promised < pools[shared].promised))
			shared = i;
	}
	if (unused < 0 || (total >= TOTAL_CAPACITY && shared >= 0 &&
			   limit <= POOL_CAPACITY_SHARED / SHARE_MAX_FRACTION))
		return shared;
	while (capacity < limit || capacity < MIN(total, POOL_CAPACITY_SHARED))
		capacity *= 2;
	return table_grow(FIB_MAC_POOLS, unused, capacity, &pools[unused].hash) ?: unused;
}

static void close_pool(struct mac_pool *pool)
{
	pacer_cancel(&pool->sweeper);
	event_cancel(&pool->ager);
	map_close(&pool->hash);
	*pool = (struct mac_pool){};
}

/* Takes back the promise of `limit`. A pool goes with its last service. */
static void leave_pool(uint32_t index, uint32_t limit, bool has_macs)
{
	struct mac_pool *pool = &pools[index];

	pool->promised -= limit;
	if (pool->promised && has_macs)
		sweep_soon(pool);
	if (!pool->promised && pool->hash.info.type) {
		bpf_map_delete_elem(backend_map(FIB_MAC_POOLS), &index);
		close_pool(pool);
	}
}

/* The programs get the new domain with its static addresses in, or those could be forged. */
static int renew(uint32_t service, struct dp_service entry, struct static_mac *statics)
{
	struct dp_service_slot *slot = slot_of(service);
	const struct dp_service old = *SLOT_ENTRY(slot);
	int error, pool = choose_pool(entry.mac_limit);
	bool had_macs = fib_macs_count(service);
	uint32_t added = 0;

	if (pool < 0)
		return pool;
	pools[pool].promised += entry.mac_limit;
	if (!old.mac_domain) {
		memset(slot->counters, 0, sizeof(slot->counters));
		memset(slot->event_sent, 0, sizeof(slot->event_sent));
	}
	entry.mac_pool = pool;
	entry.mac_domain = ++fib_globals->serial * DP_SERVICES_MAX + service;
	darr_free(shadow_of(service)->statics);
	error = write_statics(service, &entry, NULL, statics, &added);
	slot->macs_removed = slot->macs_added - added;
	SLOT_WRITE(slot, &entry);
	if (old.mac_domain)
		leave_pool(old.mac_pool, old.mac_limit, had_macs);
	return error;
}

/* Static addresses count for the limit, and come before learnt ones. */
static int update(uint32_t service, const struct dp_service *entry, struct static_mac *statics)
{
	uint32_t added = 0;
	int error = write_statics(service, entry, shadow_of(service)->statics, statics, &added);

	SLOT_WRITE(slot_of(service), entry);
	slot_of(service)->macs_removed -= added;
	if (error == -E2BIG || (added && fib_macs_count(service) > entry->mac_limit))
		return renew(service, *entry, statics);
	return error;
}

int fib_service_write(uint32_t service, const struct fib_service *wanted)
{
	const struct dp_service_slot *slot = table_slot(FIB_SERVICES, service, true);
	uint32_t limit = MAX(wanted->mac_limit, darr_len(wanted->statics));
	struct dp_service entry;
	int error;

	if (!slot)
		return service < DP_SERVICES_MAX ? -ENOMEM : -E2BIG;
	entry = *SLOT_ENTRY(slot);
	entry.mac_limit = limit;
	entry.address = wanted->address;
	error = SLOT_ENTRY(slot)->mac_limit != limit ? renew(service, entry, wanted->statics)
						     : update(service, &entry, wanted->statics);
	if (entry_of(service)) {
		if (!shadow_of(service)->ageing)
			fib_macs_sweep(service);
		shadow_of(service)->ageing = wanted->mac_ageing;
		schedule_ageing(&pools[entry_of(service)->mac_pool], wanted->mac_ageing);
	}
	return error;
}

void fib_service_remove(uint32_t service)
{
	bool had_macs = fib_macs_count(service);
	struct dp_service old;

	if (!entry_of(service))
		return;
	old = *entry_of(service);
	SLOT_WRITE(slot_of(service), &(struct dp_service){});
	darr_free(shadow_of(service)->statics);
	*shadow_of(service) = (struct shadow){};
	leave_pool(old.mac_pool, old.mac_limit, had_macs);
}

void macs_adopt(void)
{
	for (uint32_t service = 0; (service = table_next_id(FIB_SERVICES, service));)
		if (entry_of(service))
			pools[entry_of(service)->mac_pool].promised += entry_of(service)->mac_limit;
	for (uint32_t index = 0; index < DP_MAC_POOLS_MAX; index++) {
		pools[index].hash = map_open_inner(backend_map(FIB_MAC_POOLS), index);
		leave_pool(index, 0, true);
	}
}

void macs_close(void)
{
	struct shadow *shadow;

	darr_foreach_p (shadows, shadow)
		darr_free(shadow->statics);
	darr_free(shadows);
	for (uint32_t index = 0; index < DP_MAC_POOLS_MAX; index++)
		close_pool(&pools[index]);
}
