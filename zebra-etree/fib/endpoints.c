// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/bpf/isolation.h"
#include "zebra-etree/fib/endpoints.h"
#include "zebra-etree/fib/tables.h"

/* A dynamic array by id, of what the programs need not know. */
static struct shadow {
	void *owner;
	bool listed;
	enum dp_flood_list list;
	uint32_t previous;
} * shadows;

static struct dp_endpoint_slot *slot_of(uint32_t id)
{
	return id ? table_slot(FIB_ENDPOINTS, id, false) : NULL;
}

static struct shadow *shadow_of(uint32_t id)
{
	darr_ensure_i(shadows, id);
	return &shadows[id];
}

const struct dp_endpoint *fib_endpoint(uint32_t id)
{
	static const struct dp_endpoint none;
	const struct dp_endpoint_slot *slot = slot_of(id);

	return slot ? SLOT_ENTRY(slot) : &none;
}

struct dp_endpoint_state *fib_endpoint_state(uint32_t id)
{
	static struct dp_endpoint_state none;

	memset(&none, 0, sizeof(none));
	return slot_of(id) ? &slot_of(id)->state : &none;
}

void *fib_endpoint_owner(uint32_t id, uint32_t service, enum dp_endpoint_kind kind)
{
	const struct dp_endpoint *entry = fib_endpoint(id);

	return entry->kind == kind && entry->service == service ? shadow_of(id)->owner : NULL;
}

uint32_t fib_endpoint_of_link(int ifindex)
{
	const union dp_port *port = table_slot(FIB_PORTS, ifindex, false);

	return port ? port->endpoint : DP_NO_ENDPOINT;
}

static uint32_t find_key(const struct dp_circuit_key *key)
{
	uint32_t id;

	if (!key->vlan)
		return fib_endpoint_of_link((int)key->ifindex);
	return table_lookup(FIB_CIRCUIT_KEYS, key, &id) ? DP_NO_ENDPOINT : id;
}

/* DP_NO_ENDPOINT removes it. */
static int write_key(const struct dp_circuit_key *key, uint32_t id)
{
	union dp_port *port;

	if (key->vlan)
		return id ? table_update(FIB_CIRCUIT_KEYS, key, &id)
			  : table_delete(FIB_CIRCUIT_KEYS, key);
	port = table_slot(FIB_PORTS, key->ifindex, true);
	if (port)
		PUBLISH(port->word, ((union dp_port){ .endpoint = id, .flags = port->flags }).word);
	return port ? 0 : -ENOMEM;
}

static bool has_key(const struct dp_endpoint *entry, struct dp_circuit_key *key)
{
	*key = (struct dp_circuit_key){ entry->circuit.ifindex, entry->circuit.vlan,
					entry->circuit.inner_vlan };
	return entry->kind == DP_ENDPOINT_CIRCUIT || entry->kind == DP_ENDPOINT_HOST;
}

/* Each change to a list is one store, so a flood under way, or the next zebra, finds it whole. */
static void move_to_list(uint32_t id, enum dp_flood_list list)
{
	struct dp_service_slot *service = table_slot(FIB_SERVICES, fib_endpoint(id)->service,
						     false);
	struct shadow *shadow = shadow_of(id);
	enum dp_flood_list old = shadow->listed ? shadow->list : DP_FLOOD_LISTS;
	uint32_t next;

	if (!service || list == old)
		return;
	if (shadow->listed) {
		next = slot_of(id)->flood_next[old];
		if (shadow->previous)
			PUBLISH(slot_of(shadow->previous)->flood_next[old], next);
		else
			PUBLISH(service->flood_first[old], next);
		shadows[next].previous = shadow->previous;
		service->flood_size[old]--;
	}
	*shadow = (struct shadow){ shadow->owner, list != DP_FLOOD_LISTS, list };
	if (!shadow->listed)
		return;
	next = service->flood_first[list];
	slot_of(id)->flood_next[list] = next;
	shadows[next].previous = id;
	PUBLISH(service->flood_first[list], id);
	service->flood_size[list]++;
}

void fib_endpoint_flush(uint32_t id)
{
	if (slot_of(id))
		PUBLISH(slot_of(id)->generation, ++fib_globals->serial);
}

void fib_endpoints_flush(uint32_t service, uint32_t except)
{
	const struct dp_service_slot *slot = table_slot(FIB_SERVICES, service, false);

	for (size_t list = 0; slot && list < DP_FLOOD_LISTS; list++)
		for (uint32_t id = slot->flood_first[list]; id; id = slot_of(id)->flood_next[list])
			if (id != except)
				fib_endpoint_flush(id);
}

static int make_endpoint(uint32_t *id, const struct dp_endpoint *entry, void *owner)
{
	int error = id_take(FIB_ENDPOINTS, id);
	struct dp_circuit_key key;

	if (error)
		return error;
	shadow_of(*id)->owner = owner;
	slot_of(*id)->state = (struct dp_endpoint_state){};
	fib_endpoint_clear_traffic(*id);
	fib_endpoint_flush(*id);
	SLOT_WRITE(slot_of(*id), entry);

	error = has_key(entry, &key) ? write_key(&key, *id) : 0;
	if (error)
		fib_endpoint_free(id);
	return error;
}

int fib_endpoint_write(uint32_t *id, const struct dp_endpoint *entry, void *owner)
{
	bool stops = fib_endpoint(*id)->flags & ~entry->flags & DP_RECEIVES;
	int error = *id ? 0 : make_endpoint(id, entry, owner);

	if (error || !slot_of(*id))
		return error ?: -ENODEV;
	if (!(entry->flags & DP_TRANSMITS))
		move_to_list(*id, DP_FLOOD_LISTS);
	SLOT_WRITE(slot_of(*id), entry);
	move_to_list(*id, flood_list_of(entry));
	if (stops)
		fib_endpoint_flush(*id);
	return 0;
}

void fib_endpoint_free(uint32_t *holder)
{
	const uint32_t id = *holder;
	struct dp_circuit_key key;

	*holder = DP_NO_ENDPOINT;
	if (!slot_of(id))
		return;
	table_delete(FIB_ENDPOINT_RECORDS, &id);
	if (has_key(fib_endpoint(id), &key) && find_key(&key) == id)
		write_key(&key, DP_NO_ENDPOINT);
	move_to_list(id, DP_FLOOD_LISTS);
	SLOT_WRITE(slot_of(id), fib_endpoint(DP_NO_ENDPOINT));
	fib_endpoint_flush(id);
	shadow_of(id)->owner = NULL;
	id_free(FIB_ENDPOINTS, id);
}

struct dp_traffic fib_endpoint_traffic(uint32_t id)
{
	const struct dp_endpoint_slot *slot = slot_of(id);
	struct dp_traffic sum = {};

	for (size_t i = 0; slot && i < DP_TRAFFIC_SHARDS; i++) {
		const struct dp_traffic *shard = &slot->shards[i].traffic;

		sum.rx_frames += shard->rx_frames;
		sum.rx_octets += shard->rx_octets;
		sum.tx_frames += shard->tx_frames;
		sum.tx_octets += shard->tx_octets;
	}
	return sum;
}

void fib_endpoint_clear_traffic(uint32_t id)
{
	if (slot_of(id))
		memset(slot_of(id)->shards, 0, sizeof(slot_of(id)->shards));
}

static void adopt_list(struct dp_service_slot *service, enum dp_flood_list list)
{
	uint32_t size = 0, previous = DP_NO_ENDPOINT;

	for (uint32_t id = service->flood_first[list]; id; id = slot_of(id)->flood_next[list]) {
		*shadow_of(id) = (struct shadow){ NULL, true, list, previous };
		previous = id;
		size++;
	}
	service->flood_size[list] = size;
}

void endpoints_adopt(void)
{
	for (uint32_t index = 0; (index = table_next_id(FIB_SERVICES, index));)
		for (enum dp_flood_list list = 0; list < DP_FLOOD_LISTS; list++)
			adopt_list(table_slot(FIB_SERVICES, index, false), list);
}

void fib_endpoint_adopt(uint32_t id, void *owner)
{
	id_keep(FIB_ENDPOINTS, id);
	shadow_of(id)->owner = owner;
	move_to_list(id, flood_list_of(fib_endpoint(id)));
}

void endpoints_close(void)
{
	darr_free(shadows);
}
