// SPDX-License-Identifier: GPL-2.0-or-later
/* The operational state of frr-etree: which views serve /vpls/service/state. */
#include <zebra.h>

#include "zebra-etree/mgmt/mac_page.h"
#include "zebra-etree/mgmt/mgmt.h"
#include "zebra-etree/mgmt/yang.h"
#include "zebra-etree/mgmt/vpls_state.h"

#define STATE_XPATH "/frr-etree:vpls/service/state"
/* A walk that has not gone on for this long was abandoned. */
#define PAUSE_SECONDS 2

/*
 * The addresses that a get is listing. The services share a table, so a get of all of them
 * reads it only once. Gets that run side by side may have to read it again after a pause.
 */
static struct {
	/* Whether the walk came to its service from the one before, and not by name. */
	bool all_services;
	/* Where a walk of all services is. After a pause it comes back there by name. */
	const void *reached;
	time_t reached_at;
	struct mac_page page;
	/* The index of the page's service, or 0 for all. */
	uint32_t page_service;
	/* The list's entry. */
	struct mac_entry entry;
} macs;

static const void *reach(const struct vpls_service *service)
{
	macs.all_services = true;
	macs.reached_at = monotime(NULL);
	return macs.reached = service;
}

const void *oper_service_get_next(struct nb_cb_get_next_args *args)
{
	if (args->list_entry)
		return reach(service_tree_const_next(&vpls_services, args->list_entry));
	mac_page_free(&macs.page);
	return reach(service_tree_first(&vpls_services));
}

int oper_service_get_keys(struct nb_cb_get_keys_args *args)
{
	const struct vpls_service *service = args->list_entry;

	args->keys->num = 1;
	strlcpy(args->keys->key[0], service->name, sizeof(args->keys->key[0]));
	return NB_OK;
}

const void *oper_service_lookup_entry(struct nb_cb_lookup_entry_args *args)
{
	macs.all_services = false;
	return service_find(args->keys->key[0]);
}

const void *oper_service_lookup_next(struct nb_cb_lookup_entry_args *args)
{
	return reach(service_after(args->keys->key[0]));
}

static const void *next_circuit(const void *owner, const void *previous)
{
	const struct circuit_tree_head *tree = &((const struct vpls_service *)owner)->circuits;

	return previous ? circuit_tree_const_next(tree, previous) : circuit_tree_const_first(tree);
}

static const void *seek_circuit(const void *owner, const struct yang_list_keys *keys, bool exact)
{
	struct vpls_circuit key = { .settings.id.vlan = strtoul(keys->key[1], NULL, 10),
				    .settings.id.inner_vlan = strtoul(keys->key[2], NULL, 10) };

	strlcpy(key.settings.id.ifname, keys->key[0], sizeof(key.settings.id.ifname));
	return circuit_tree_const_find_gteq(&((const struct vpls_service *)owner)->circuits, &key);
}

static const void *next_pseudowire(const void *owner, const void *previous)
{
	const struct vpls_service *service = owner;

	return previous ? pseudowire_tree_const_next(&service->pseudowires, previous)
			: pseudowire_tree_const_first(&service->pseudowires);
}

static const void *seek_pseudowire(const void *owner, const struct yang_list_keys *keys, bool exact)
{
	const struct vpls_service *service = owner;
	struct vpls_pseudowire key = { .remote.protocol = &(struct vpls_protocol){ .id = 0 } };

	str2ipaddr(keys->key[0], &key.remote.address);
	return pseudowire_tree_const_find_gteq(&service->pseudowires, &key);
}

static bool read_macs(const struct vpls_service *only)
{
	uint64_t count = only ? fib_macs_count(only->index) : 0;
	const struct vpls_service *service;

	if (!only)
		frr_each (service_tree_const, &vpls_services, service)
			count += fib_macs_count(service->index);
	if (count > MACS_AT_ONCE_MAX) {
		zlog_warn("Refused a get of %" PRIu64
			  " MACs: the limit is %d. Use the RPC get-macs.",
			  count, MACS_AT_ONCE_MAX);
		return false;
	}
	mac_page_free(&macs.page);
	macs.page_service = only ? only->index : 0;
	macs.page.complete = !count;
	while (!macs.page.complete)
		mac_page_read(&macs.page, only);
	return true;
}

static const void *next_mac(const void *owner, const void *previous)
{
	const struct vpls_service *service = owner;
	bool first = !previous;
	bool is_reached = macs.reached == service &&
			  monotime(NULL) - macs.reached_at <= PAUSE_SECONDS;
	bool page_fits = macs.page_service ? !first && macs.page_service == service->index
					   : !first || is_reached;
	struct ethaddr mac = macs.entry.mac;

	if (!(macs.page.complete && page_fits) && !read_macs(macs.all_services ? NULL : service))
		return state_too_long;
	for (; mac_page_next(&macs.page, service, &mac, first); first = false)
		if (fib_macs_find(service->index, &mac, &macs.entry))
			return &macs.entry;
	return NULL;
}

static const void *seek_mac(const void *owner, const struct yang_list_keys *keys, bool exact)
{
	const struct vpls_service *service = owner;
	struct ethaddr mac = {};

	prefix_str2mac(keys->key[0], &mac);
	if (fib_macs_find(service->index, &mac, &macs.entry))
		return &macs.entry;
	macs.entry.mac = mac;
	return exact ? NULL : next_mac(owner, &macs.entry);
}

static void describe_mac_count(struct state *state, const void *object)
{
	const struct vpls_service *service = object;

	state_add_number(state, "macCount", fib_macs_count(service->index));
}

void vpls_oper_init(void)
{
	static const struct state_view views[] = {
		{ STATE_XPATH, describe_service },
		{ STATE_XPATH "/circuit", describe_circuit, next_circuit, seek_circuit },
		{ STATE_XPATH "/pseudowires/pseudowire", describe_pseudowire, next_pseudowire,
		  seek_pseudowire },
		{ STATE_XPATH "/macs", describe_mac_count },
		{ STATE_XPATH "/macs/mac", describe_mac, next_mac, seek_mac },
		{ STATE_XPATH "/counters", describe_service_counters },
		{ STATE_XPATH "/counters/circuit", describe_circuit_traffic, next_circuit,
		  seek_circuit },
	};

	state_views_install(views, array_size(views));
}

void vpls_oper_finish(void)
{
	mac_page_free(&macs.page);
}
