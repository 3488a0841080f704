// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/darr.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/service/circuit.h"
#include "zebra-etree/service/pseudowire.h"

/* An address outlives its ageing time by at most an eighth of it, within these bounds. */
#define SWEEP_FRACTION	  8
#define SWEEP_SECONDS_MIN 1U
#define SWEEP_SECONDS_MAX 30U

struct static_mac {
	struct ethaddr mac;
	uint32_t place;
};

static void walk(const struct vpls_service *service, map_visitor visit, void *arg)
{
	if (service->macs.size)
		map_walk(service->macs.fd, visit, arg);
}

typedef bool (*mac_test)(const struct vpls_service *service, const struct dp_mac *value);

struct purge {
	const struct vpls_service *service;
	mac_test is_due;
	struct ethaddr *due;
};

static void note_if_due(const void *mac, const void *value, void *arg)
{
	const struct dp_mac *entry = value;
	struct purge *purge = arg;

	if (!entry->is_static && (!purge->is_due || purge->is_due(purge->service, entry)))
		darr_push(purge->due, *(const struct ethaddr *)mac);
}

/* Forgets the learnt addresses that pass the test, or all if there is none. */
static void forget(const struct vpls_service *service, mac_test is_due)
{
	struct purge purge = { service, is_due };
	uint32_t count;

	walk(service, note_if_due, &purge);
	count = darr_len(purge.due);
	if (count)
		bpf_map_delete_batch(service->macs.fd, purge.due, &count, NULL);
	darr_free(purge.due);
}

uint32_t mac_table_place(const struct vpls_service *service, const struct ethaddr *mac)
{
	struct dp_mac value;

	if (!service->macs.size || bpf_map_lookup_elem(service->macs.fd, mac, &value))
		return DP_PLACE_NONE;
	return value.place;
}

void mac_table_clear(struct vpls_service *service, const struct ethaddr *mac)
{
	struct dp_mac value;

	if (!mac)
		forget(service, NULL);
	else if (service->macs.size && !bpf_map_lookup_elem(service->macs.fd, mac, &value) &&
		 !value.is_static)
		bpf_map_delete_elem(service->macs.fd, mac);
}

static uint32_t mac_age(const struct dp_mac *value)
{
	return monotime(NULL) - value->seen;
}

static bool is_old(const struct vpls_service *service, const struct dp_mac *value)
{
	return mac_age(value) > service->settings.mac_ageing;
}

static void schedule_ageing(struct vpls_service *service);

static void age(struct event *event)
{
	forget(EVENT_ARG(event), is_old);
	schedule_ageing(EVENT_ARG(event));
}

static void schedule_ageing(struct vpls_service *service)
{
	uint32_t seconds = service->settings.mac_ageing / SWEEP_FRACTION;

	seconds = MAX(seconds, SWEEP_SECONDS_MIN);
	seconds = MIN(seconds, SWEEP_SECONDS_MAX);
	if (service->macs.ager && event_timer_remain_second(service->macs.ager) > seconds)
		event_cancel(&service->macs.ager);
	event_add_timer(zrouter.master, age, service, seconds, &service->macs.ager);
}

static void release_table(struct mac_table *table)
{
	darr_free(table->statics);
	if (table->size)
		close(table->fd);
	table->size = 0;
}

static int static_cmp(const void *left, const void *right)
{
	const struct static_mac *a = left, *b = right;

	return memcmp(&a->mac, &b->mac, sizeof(a->mac));
}

static void sort_statics(struct static_mac *statics)
{
	if (statics)
		qsort(statics, darr_len(statics), sizeof(*statics), static_cmp);
}

static void note_if_static(const void *mac, const void *value, void *arg)
{
	const struct dp_mac *entry = value;
	struct mac_table *table = arg;

	if (entry->is_static)
		darr_push(table->statics,
			  ((struct static_mac){ *(const struct ethaddr *)mac, entry->place }));
}

void mac_table_adopt(struct vpls_service *service)
{
	int fd = map_open_inner(datapath_map_fd("mac_tables"), service->index);
	struct mac_table *table = &service->macs;
	struct bpf_map_info info;

	if (fd < 0)
		return;
	if (map_describe(fd, &info)) {
		close(fd);
		return;
	}
	table->fd = fd;
	table->size = info.max_entries;
	walk(service, note_if_static, table);
	sort_statics(table->statics);
}

void mac_table_close(struct vpls_service *service)
{
	if (service->macs.size)
		datapath_delete(DP_MAP_MAC_TABLES, &service->index);
	release_table(&service->macs);
	darr_free(service->macs.flushes);
	event_cancel(&service->macs.ager);
}

void mac_table_flush(struct vpls_service *service, uint32_t place)
{
	if (service->macs.size)
		darr_push(service->macs.flushes, place);
}

static int place_cmp(const void *a, const void *b)
{
	return numcmp(*(const uint32_t *)a, *(const uint32_t *)b);
}

static bool is_flushed(const struct vpls_service *service, const struct dp_mac *value)
{
	uint32_t *places = service->macs.flushes;

	return bsearch(&value->place, places, darr_len(places), sizeof(*places), place_cmp);
}

static void run_flushes(struct vpls_service *service)
{
	uint32_t *places = service->macs.flushes;

	if (!darr_len(places))
		return;
	qsort(places, darr_len(places), sizeof(*places), place_cmp);
	forget(service, is_flushed);
	darr_free(service->macs.flushes);
}

/* One whose place is missing stays in the table, so that it cannot be learnt elsewhere. */
static struct static_mac place_static(struct vpls_service *service,
				      const struct static_mac_settings *settings)
{
	struct static_mac entry = { .mac = settings->mac, .place = DP_PLACE_NONE };

	if (IS_IPADDR_NONE(&settings->peer)) {
		const struct vpls_circuit *circuit = circuit_find(service, &settings->circuit);

		if (circuit)
			entry.place = circuit->member;
	} else {
		const struct vpls_pseudowire *pw = pseudowire_up_to(service, &settings->peer);

		if (pw)
			entry.place = pw->id;
	}
	return entry;
}

static int add_static(struct vpls_service *service, const struct static_mac *entry)
{
	struct dp_mac value = { .place = entry->place, .is_static = true };
	int error = bpf_map_update_elem(service->macs.fd, &entry->mac, &value, BPF_ANY);

	if (error != -E2BIG)
		return error;
	forget(service, NULL);
	return bpf_map_update_elem(service->macs.fd, &entry->mac, &value, BPF_ANY);
}

static const struct static_mac *find_static(struct static_mac *sorted,
					    const struct static_mac *entry)
{
	return sorted ? bsearch(entry, sorted, darr_len(sorted), sizeof(*sorted), static_cmp)
		      : NULL;
}

static void sync_statics(struct vpls_service *service)
{
	struct static_mac *old = service->macs.statics, *wanted = NULL, *entry;
	const struct static_mac_settings *settings;

	darr_foreach_p (service->settings.static_macs, settings)
		darr_push(wanted, place_static(service, settings));
	sort_statics(wanted);

	/* One that only moves is replaced in one step, lest it be learnt elsewhere meanwhile. */
	darr_foreach_p (old, entry)
		if (!find_static(wanted, entry))
			bpf_map_delete_elem(service->macs.fd, &entry->mac);

	service->macs.statics = NULL;
	darr_foreach_p (wanted, entry) {
		const struct static_mac *written = find_static(old, entry);

		if ((written && written->place == entry->place) || !add_static(service, entry))
			written = entry;
		else
			service_retry(service);
		if (written)
			darr_push(service->macs.statics, *written);
	}
	darr_free(old);
	darr_free(wanted);
}

int mac_table_open(struct vpls_service *service)
{
	const struct bpf_map_info shape = {
		.type = BPF_MAP_TYPE_HASH,
		.key_size = sizeof(struct dp_mac_key),
		.value_size = sizeof(struct dp_mac),
		.max_entries = MAX(service->settings.mac_limit,
				   darr_len(service->settings.static_macs)),
	};
	struct mac_table old;
	int fd, error;

	schedule_ageing(service);
	if (shape.max_entries == service->macs.size)
		return 0;

	fd = map_make_hash("vpls_macs", &shape);
	if (fd < 0)
		return fd;

	/* The programs get it with its static addresses in, or those could be forged meanwhile. */
	old = service->macs;
	service->macs.fd = fd;
	service->macs.size = shape.max_entries;
	service->macs.statics = NULL;
	sync_statics(service);
	error = datapath_update(DP_MAP_MAC_TABLES, &service->index, &fd);
	if (error) {
		release_table(&service->macs);
		service->macs = old;
	} else {
		release_table(&old);
	}
	return error;
}

void mac_table_sync(struct vpls_service *service)
{
	if (!service->macs.size)
		return;
	run_flushes(service);
	sync_statics(service);
}

static void count_one(const void *mac, const void *value, void *count)
{
	++*(uint32_t *)count;
}

uint32_t mac_table_count(const struct vpls_service *service)
{
	uint32_t count = 0;

	walk(service, count_one, &count);
	return count;
}

static struct mac_entry entry_of(const struct vpls_service *service, const struct ethaddr *mac,
				 const struct dp_mac *value)
{
	return (struct mac_entry){ *mac, value->is_static, service->index, value->place,
				   mac_age(value) };
}

bool mac_table_find(const struct vpls_service *service, const struct ethaddr *mac,
		    struct mac_entry *entry)
{
	struct dp_mac value;

	if (!service->macs.size || bpf_map_lookup_elem(service->macs.fd, mac, &value))
		return false;
	*entry = entry_of(service, mac, &value);
	return true;
}

struct page {
	const struct vpls_service *service;
	const struct ethaddr *after;
	struct mac_entry *entries;
};

static void collect(const void *mac, const void *value, void *arg)
{
	struct page *page = arg;

	if (!page->after || memcmp(mac, page->after, ETH_ALEN) > 0)
		darr_push(page->entries, entry_of(page->service, mac, value));
}

static int entry_cmp(const void *a, const void *b)
{
	return memcmp(a, b, sizeof(struct ethaddr));
}

struct mac_entry *mac_table_read(const struct vpls_service *service, const struct ethaddr *after,
				 uint32_t max)
{
	struct page page = { service, after };

	walk(service, collect, &page);
	if (page.entries) {
		qsort(page.entries, darr_len(page.entries), sizeof(*page.entries), entry_cmp);
		darr_setlen(page.entries, MIN(darr_len(page.entries), max));
	}
	return page.entries;
}

#define WALK_SLICE 2048

bool mac_table_walk(const struct vpls_service *service, struct mac_walk *cursor,
		    void (*visit)(const struct mac_entry *entry, void *arg), void *arg)
{
	struct ethaddr macs[WALK_SLICE] = {};
	struct dp_mac values[WALK_SLICE];
	uint32_t count = WALK_SLICE;
	int error;

	if (!service) {
		frr_each (service_tree_const, &vpls_services, service)
			for (struct mac_walk each = {}; mac_table_walk(service, &each, visit, arg);)
				;
		return false;
	}
	if (!service->macs.size || (cursor->begun && cursor->position >= 2 * service->macs.size))
		return false;
	error = bpf_map_lookup_batch(service->macs.fd, cursor->begun ? &cursor->position : NULL,
				     &cursor->position, macs, values, &count, NULL);
	cursor->begun = true;
	/* The last batch comes with -ENOENT. */
	for (uint32_t i = 0; (!error || error == -ENOENT) && i < count; i++) {
		struct mac_entry entry = entry_of(service, &macs[i], &values[i]);

		visit(&entry, arg);
	}
	return !error;
}

const char *mac_place_format(struct vpls_service *service, uint32_t place,
			     char text[MAC_PLACE_SIZE])
{
	const struct vpls_pseudowire *pw = pseudowire_at_place(service, place);
	const struct vpls_circuit *circuit = pw ? NULL : circuit_at_place(service, place);

	if (pw)
		return ipaddr2str(&pw->remote.address, text, MAC_PLACE_SIZE);
	return circuit ? circuit_id_format(&circuit->settings.id, text) : "none";
}
