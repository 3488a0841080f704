// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <bpf/bpf.h>

#include "lib/jhash.h"
#include "lib/log.h"
#include "lib/memory.h"

#include "zebra-etree/fib/datapath.h"
#include "zebra-etree/fib/front.h"

#define SIEVE_SIZE 16384

/* A table is a small map, and a second one for the rest once that is full: see bpf/maps.h. */
static struct table {
	const char *name;
	/* 0 for a plain map, which has no rest. */
	uint32_t limit;
	enum dp_front front;
	bool has_front;

	bool opened;
	int first;
	int rest;
	uint32_t key_size;
	/* Once the small map has filled: by hash, the keys that it may hold. */
	bool *sieve;
} tables[] = {
	[DP_MAP_SERVICES] = { "services", DP_SERVICES_MAX, DP_FRONT_SERVICES, true },
	[DP_MAP_COUNTERS] = { "counters", DP_SERVICES_MAX },
	[DP_MAP_HUBS] = { "hubs", DP_SERVICES_MAX, DP_FRONT_HUBS, true },
	[DP_MAP_PORTS] = { "ports", DP_CIRCUITS_MAX, DP_FRONT_PORTS, true },
	[DP_MAP_VLANS] = { "vlans", DP_CIRCUITS_MAX },
	[DP_MAP_CIRCUITS] = { "circuits", DP_CIRCUITS_MAX, DP_FRONT_CIRCUITS, true },
	[DP_MAP_ROOTS] = { "roots", DP_CIRCUITS_MAX },
	[DP_MAP_CIRCUIT_STATES] = { "circuit_states", DP_CIRCUITS_MAX, DP_FRONT_CIRCUIT_STATES,
				    true },
	[DP_MAP_PSEUDOWIRES] = { "pseudowires", DP_PSEUDOWIRES_MAX, DP_FRONT_PSEUDOWIRES, true },
	[DP_MAP_PSEUDOWIRE_STATES] = { "pw_states", DP_PSEUDOWIRES_MAX, DP_FRONT_PSEUDOWIRE_STATES,
				       true },
	[DP_MAP_LABELS] = { "labels", DP_LABELS_MAX, DP_FRONT_LABELS, true },
	[DP_MAP_NEXT_HOPS] = { "next_hops", DP_NEXT_HOPS_MAX },
	[DP_MAP_MAC_TABLES] = { "mac_tables" },
	[DP_MAP_SERVICE_RECORDS] = { "service_records", DP_SERVICES_MAX },
	[DP_MAP_CIRCUIT_RECORDS] = { "circuit_records", DP_CIRCUITS_MAX },
	[DP_MAP_PSEUDOWIRE_RECORDS] = { "pw_records", DP_PSEUDOWIRES_MAX },
	[DP_MAP_RANGE_RECORDS] = { "range_records", DP_LABELS_MAX },
};

static int rest_slot(const struct table *table)
{
	char name[32];

	snprintf(name, sizeof(name), "more_%s", table->name);
	return datapath_map_fd(name);
}

/* NULL while there is no data path. An adopted table may have its rest already. */
static struct table *table_open(enum dp_map map)
{
	struct table *table = &tables[map];

	if (table->opened)
		return table;
	table->first = datapath_map_fd(table->name);
	if (table->first < 0 || fronts_open())
		return NULL;
	table->rest = table->limit ? map_open_inner(rest_slot(table), 0) : -ENOENT;
	table->opened = table->rest >= 0 || table->rest == -ENOENT;
	return table->opened ? table : NULL;
}

void datapath_tables_close(void)
{
	for (struct table *table = tables; table < tables + array_size(tables); table++) {
		if (table->opened && table->rest >= 0)
			close(table->rest);
		XFREE(MTYPE_TMP, table->sieve);
		table->opened = false;
	}
	fronts_close();
}

static bool *sieve_slot(const struct table *table, const void *key)
{
	return &table->sieve[jhash(key, table->key_size, 0) % SIEVE_SIZE];
}

static void sieve_add(const void *key, const void *value, void *table)
{
	*sieve_slot(table, key) = true;
}

/* It stays true, as the small map is then offered no other key. It saves two calls in three. */
static void sieve_make(struct table *table)
{
	struct bpf_map_info info;

	if (table->sieve || map_describe(table->first, &info) || info.type != BPF_MAP_TYPE_HASH)
		return;
	table->key_size = info.key_size;
	table->sieve = XCALLOC(MTYPE_TMP, SIEVE_SIZE * sizeof(*table->sieve));
	if (map_walk(table->first, sieve_add, table))
		XFREE(MTYPE_TMP, table->sieve);
}

static int table_grow(struct table *table)
{
	struct bpf_map_info shape;
	int fd, error = map_describe(table->first, &shape);

	if (error)
		return error;
	shape.max_entries = table->limit - shape.max_entries;
	fd = map_make_hash("vpls_rest", &shape);
	if (fd < 0)
		return fd;
	error = bpf_map_update_elem(rest_slot(table), &(uint32_t){ 0 }, &fd, BPF_ANY);
	if (error)
		close(fd);
	else
		table->rest = fd;
	return error;
}

/* An entry stays in the map where it was made, so nothing that the programs write is lost. */
static int table_update(struct table *table, const void *key, const void *value)
{
	int error;

	if (table->rest >= 0) {
		if (table->sieve && !*sieve_slot(table, key))
			return bpf_map_update_elem(table->rest, key, value, BPF_ANY);
		error = bpf_map_update_elem(table->rest, key, value, BPF_EXIST);
		if (error != -ENOENT)
			return error;
	}
	error = bpf_map_update_elem(table->first, key, value, BPF_ANY);
	if (error != -E2BIG || !table->limit)
		return error;
	error = table->rest < 0 ? table_grow(table) : 0;
	if (error)
		return error;
	sieve_make(table);
	return bpf_map_update_elem(table->rest, key, value, BPF_ANY);
}

int datapath_update(enum dp_map map, const void *key, const void *value)
{
	struct table *table = table_open(map);
	int error;

	if (!table)
		return -ENODEV;
	if (table->has_front)
		front_withdraw(table->front, *(const uint32_t *)key);
	error = table_update(table, key, value);
	if (!error && table->has_front)
		front_offer(table->front, *(const uint32_t *)key, value);
	return error;
}

/* The map that the key belongs in; -1 if only trying both can tell. */
static int home_of(const struct table *table, uint32_t key, bool is_new)
{
	if (table->rest < 0)
		return table->first;
	return is_new || (table->sieve && !*sieve_slot(table, &key)) ? table->rest : -1;
}

static int write_many(enum dp_map map, const uint32_t *keys, const char *values, size_t size,
		      size_t count, bool are_new)
{
	struct table *table = table_open(map);
	int error = table ? 0 : -ENODEV;

	for (size_t start = 0, end; !error && start < count; start = end) {
		int home = home_of(table, keys[start], are_new);
		uint32_t length;
		bool written;

		for (end = start; end < count && home_of(table, keys[end], are_new) == home; end++)
			if (table->has_front)
				front_withdraw(table->front, keys[end]);
		length = end - start;
		written = home >= 0 && !bpf_map_update_batch(home, keys + start,
							     values + start * size, &length, NULL);

		/* One by one, a table that is full grows. */
		for (size_t i = start; !error && i < end; i++) {
			if (!written)
				error = table_update(table, &keys[i], values + i * size);
			if (!error && table->has_front)
				front_offer(table->front, keys[i], values + i * size);
		}
	}
	return error;
}

int datapath_update_many(enum dp_map map, const uint32_t *keys, const void *values, size_t size,
			 size_t count)
{
	return write_many(map, keys, values, size, count, false);
}

int datapath_add_many(enum dp_map map, const uint32_t *keys, const void *values, size_t size,
		      size_t count)
{
	return write_many(map, keys, values, size, count, true);
}

int datapath_lookup(enum dp_map map, const void *key, void *value)
{
	const struct table *table = table_open(map);
	int error;

	if (!table)
		return -ENODEV;
	error = bpf_map_lookup_elem(table->first, key, value);
	if (error == -ENOENT && table->rest >= 0)
		error = bpf_map_lookup_elem(table->rest, key, value);
	if (!error && table->has_front)
		front_add_tallies(table->front, *(const uint32_t *)key, value);
	return error;
}

void datapath_delete(enum dp_map map, const void *key)
{
	const struct table *table = table_open(map);

	if (!table)
		return;
	if (table->has_front)
		front_withdraw(table->front, *(const uint32_t *)key);
	if (bpf_map_delete_elem(table->first, key) && table->rest >= 0)
		bpf_map_delete_elem(table->rest, key);
}

int datapath_walk(enum dp_map map, map_visitor visit, void *arg)
{
	const struct table *table = table_open(map);
	int error = table ? map_walk(table->first, visit, arg) : -ENODEV;

	return error || table->rest < 0 ? error : map_walk(table->rest, visit, arg);
}

int datapath_sync(enum dp_map map, const void *key, const void *wanted, void *written, size_t size)
{
	int error;

	if (!memcmp(wanted, written, size))
		return 0;
	error = datapath_update(map, key, wanted);
	if (!error)
		memcpy(written, wanted, size);
	return error;
}

struct dp_address datapath_address(const struct ipaddr *address)
{
	struct dp_address words = {};

	if (!IS_IPADDR_NONE(address))
		memcpy(&words, &address->ip, IPADDRSZ(address));
	return words;
}

const char *datapath_strerror(int error)
{
	return error == -E2BIG ? "a BPF map is full" : safe_strerror(-error);
}
