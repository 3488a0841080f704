// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/mpls.h"

#include "zebra-etree/fib/fib.h"
#include "zebra-etree/fib/tables.h"

#define COUNTER_TEXT(identifier, name, description) { name, description },

const struct fib_counter_text fib_counter_texts[DP_COUNTER_COUNT] = { DP_COUNTERS(COUNTER_TEXT) };

static const struct dp_next_hop no_next_hop;

const char *fib_strerror(int error)
{
	return error == -E2BIG ? "a BPF map is full" : safe_strerror(-error);
}

struct dp_address fib_address(const struct ipaddr *address)
{
	struct dp_address words = {};

	if (!IS_IPADDR_NONE(address))
		memcpy(&words, &address->ip, IPADDRSZ(address));
	return words;
}

static union dp_label read_label(uint32_t label)
{
	const union dp_label *slot = table_slot(FIB_LABELS, label, false);

	return slot ? *slot : (union dp_label){ .word = 0 };
}

static int write_label(uint32_t label, enum dp_label_action action, uint32_t service,
		       uint32_t endpoint)
{
	union dp_label *slot = table_slot(FIB_LABELS, label, action != DP_LABEL_FOREIGN);
	const union dp_label entry = { .endpoint = endpoint, .service = service, .action = action };

	if (slot)
		PUBLISH(slot->word, entry.word);
	return slot ? 0 : -ENOMEM;
}

int fib_label_bind(uint32_t label, uint32_t service, uint32_t endpoint)
{
	return write_label(label, endpoint ? DP_LABEL_RECEIVE : DP_LABEL_DISCARD, service,
			   endpoint);
}

void fib_label_unbind(uint32_t label, uint32_t endpoint)
{
	if (endpoint && fib_label_endpoint(label) == endpoint)
		fib_label_bind(label, read_label(label).service, DP_NO_ENDPOINT);
}

void fib_label_remove(uint32_t label)
{
	write_label(label, DP_LABEL_FOREIGN, 0, DP_NO_ENDPOINT);
}

uint32_t fib_label_endpoint(uint32_t label)
{
	return read_label(label).endpoint;
}

void fib_labels_sweep(bool (*is_owned)(uint32_t label))
{
	for (uint32_t label = MPLS_LABEL_RESERVED_MAX;
	     (label = table_next_id(FIB_LABELS, label));) {
		const union dp_label entry = read_label(label);
		const struct dp_endpoint *endpoint = fib_endpoint(entry.endpoint);

		if (!entry.word ||
		    ((endpoint->flags & DP_RECEIVES) && endpoint->pw.local_label == label))
			continue;
		if (is_owned(label))
			fib_label_unbind(label, entry.endpoint);
		else
			fib_label_remove(label);
	}
}

static struct dp_next_hop_slot *next_hop_slot(uint32_t id)
{
	return id ? table_slot(FIB_NEXT_HOPS, id, false) : NULL;
}

int fib_next_hop_write(uint32_t *id, const struct dp_next_hop *entry)
{
	int error = *id ? 0 : id_take(FIB_NEXT_HOPS, id);

	if (error || !next_hop_slot(*id))
		return error ?: -ENODEV;
	SLOT_WRITE(next_hop_slot(*id), entry);
	return 0;
}

void fib_next_hop_free(uint32_t *id)
{
	if (next_hop_slot(*id)) {
		SLOT_WRITE(next_hop_slot(*id), &no_next_hop);
		id_free(FIB_NEXT_HOPS, *id);
	}
	*id = 0;
}

const struct dp_next_hop *fib_next_hop(uint32_t id)
{
	return next_hop_slot(id) ? SLOT_ENTRY(next_hop_slot(id)) : &no_next_hop;
}

void fib_next_hop_adopt(uint32_t id)
{
	id_keep(FIB_NEXT_HOPS, id);
}

int fib_port_write(int ifindex, uint32_t flags)
{
	union dp_port *port = table_slot(FIB_PORTS, ifindex, flags);

	if (!port)
		return fib_globals ? -ENOMEM : -ENODEV;
	PUBLISH(port->word, ((union dp_port){ .endpoint = port->endpoint, .flags = flags }).word);
	return 0;
}

void fib_ports_walk(void (*visit)(int ifindex, uint32_t flags))
{
	for (uint32_t ifindex = 0; (ifindex = table_next_id(FIB_PORTS, ifindex));) {
		const union dp_port *port = table_slot(FIB_PORTS, ifindex, false);

		if (port->flags)
			visit((int)ifindex, port->flags);
	}
}

uint64_t fib_counter(uint32_t service, enum dp_counter counter)
{
	const struct dp_service_slot *slot = table_slot(FIB_SERVICES, service, false);

	return slot && SLOT_ENTRY(slot)->mac_domain ? slot->counters[counter] : 0;
}

void fib_counters_clear(uint32_t service)
{
	struct dp_service_slot *slot = table_slot(FIB_SERVICES, service, false);

	if (slot)
		memset(slot->counters, 0, sizeof(slot->counters));
}

int fib_record_write(enum fib_table table, uint32_t key, const void *record, void *written,
		     size_t size)
{
	/* The largest of the three. */
	char padded[DP_SERVICE_RECORD_SIZE] = {};
	int error;

	if (written && !memcmp(record, written, size))
		return 0;
	error = table_update(table, &key, memcpy(padded, record, size));
	if (written && !error)
		memcpy(written, record, size);
	return error;
}

void fib_record_delete(enum fib_table table, uint32_t key)
{
	table_delete(table, &key);
}

void fib_records_walk(enum fib_table table, map_visitor visit, void *arg)
{
	table_walk(table, visit, arg);
}

bool fib_adopt(uint16_t records_version, void (*old_label)(uint32_t label))
{
	if (!backend_adopt(records_version, old_label))
		return false;
	tables_adopt();
	endpoints_adopt();
	macs_adopt();
	return true;
}

void fib_sweep(bool (*service_exists)(uint32_t service))
{
	ids_sweep(FIB_ENDPOINTS, fib_endpoint_free);
	ids_sweep(FIB_NEXT_HOPS, fib_next_hop_free);
	for (uint32_t service = 0; (service = table_next_id(FIB_SERVICES, service));)
		if (!service_exists(service))
			fib_service_remove(service);
}

int fib_open(void)
{
	return backend_open()
	       ?: write_label(MPLS_LABEL_IPV4_EXPLICIT_NULL, DP_LABEL_POP, 0, DP_NO_ENDPOINT)
	       ?: write_label(MPLS_LABEL_IPV6_EXPLICIT_NULL, DP_LABEL_POP, 0, DP_NO_ENDPOINT);
}

void fib_close(void)
{
	macs_close();
	endpoints_close();
	tables_close();
	backend_close();
}
