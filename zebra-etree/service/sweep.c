// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/fib/maps.h"
#include "zebra-etree/underlay/labels/labels.h"
#include "zebra-etree/service/pseudowire.h"
#include "zebra-etree/service/sweep.h"
#include "zebra-etree/underlay/transport.h"

struct sweep {
	enum dp_map map;
	/* The key, or the value, begins with the number that `exists` is asked about. */
	bool by_value;
	bool (*exists)(uint32_t number);
};

static bool service_exists(uint32_t index)
{
	return service_at_index(index);
}

static bool hub_exists(uint32_t ifindex)
{
	uint32_t index;

	return !datapath_lookup(DP_MAP_HUBS, &ifindex, &index) && service_exists(index) &&
	       bridge_uses(service_at_index(index), (int)ifindex);
}

static bool circuit_exists(uint32_t member)
{
	struct circuit_record record;

	return !datapath_lookup(DP_MAP_CIRCUIT_RECORDS, &member, &record) &&
	       service_exists(record.service);
}

static bool root_exists(uint32_t key)
{
	struct circuit_record record;
	uint32_t member;

	return !datapath_lookup(DP_MAP_ROOTS, &key, &member) &&
	       !datapath_lookup(DP_MAP_CIRCUIT_RECORDS, &member, &record) &&
	       service_exists(record.service) && record.root_key == key;
}

static struct vpls_pseudowire *find_pseudowire(uint32_t id)
{
	const struct vpls_service *service = service_at_index(DP_PSEUDOWIRE_SERVICE(id));

	return service ? pseudowire_at_place(service, id) : NULL;
}

static bool pseudowire_exists(uint32_t id)
{
	return find_pseudowire(id);
}

static void sweep_entry(const void *key, const void *value, void *arg)
{
	const struct sweep *sweep = arg;

	if (!sweep->exists(*(const uint32_t *)(sweep->by_value ? value : key)))
		datapath_delete(sweep->map, key);
}

static void sweep_label(const void *key, const void *value, void *arg)
{
	const struct dp_label *entry = value;
	const struct vpls_pseudowire *pw = find_pseudowire(entry->pseudowire);
	uint32_t label = *(const uint32_t *)key;

	if (pw && pw->bound_label == label)
		return;
	if (!labels_find(label))
		datapath_delete(DP_MAP_LABELS, key);
	else if (entry->pseudowire != DP_PLACE_NONE)
		label_unbind(label, entry->pseudowire);
}

void sweep_labels(void)
{
	datapath_walk(DP_MAP_LABELS, sweep_label, NULL);
}

/* The next pseudowire in its slot must not inherit its addresses. */
static void flush_if_gone(const void *key, const void *value, void *arg)
{
	uint32_t id = *(const uint32_t *)key;
	struct vpls_service *service = service_at_index(DP_PSEUDOWIRE_SERVICE(id));

	if (service && !pseudowire_exists(id))
		mac_table_flush(service, id);
}

/* These two cannot be walked. */
static void sweep_service(const void *key, const void *value, void *arg)
{
	if (service_exists(*(const uint32_t *)key))
		return;
	datapath_delete(DP_MAP_COUNTERS, key);
	datapath_delete(DP_MAP_MAC_TABLES, key);
}

void sweep_maps(void)
{
	struct sweep sweeps[] = {
		{ DP_MAP_VLANS, true, circuit_exists },
		{ DP_MAP_ROOTS, false, root_exists },
		{ DP_MAP_CIRCUITS, false, circuit_exists },
		{ DP_MAP_CIRCUIT_STATES, false, circuit_exists },
		{ DP_MAP_CIRCUIT_RECORDS, false, circuit_exists },
		{ DP_MAP_PSEUDOWIRES, false, pseudowire_exists },
		{ DP_MAP_PSEUDOWIRE_STATES, false, pseudowire_exists },
		{ DP_MAP_PSEUDOWIRE_RECORDS, false, pseudowire_exists },
		{ DP_MAP_NEXT_HOPS, false, transport_exists },
		{ DP_MAP_HUBS, false, hub_exists },
		{ DP_MAP_SERVICES, false, service_exists },
	};

	sweep_labels();
	datapath_walk(DP_MAP_SERVICES, sweep_service, NULL);
	datapath_walk(DP_MAP_PSEUDOWIRE_STATES, flush_if_gone, NULL);
	for (size_t i = 0; i < array_size(sweeps); i++)
		datapath_walk(sweeps[i].map, sweep_entry, &sweeps[i]);
}
