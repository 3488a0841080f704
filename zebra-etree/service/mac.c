// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/service/mac.h"

void mac_table_flush(struct vpls_service *service, uint32_t endpoint)
{
	fib_endpoint_flush(endpoint);
	service->macs.flushed = true;
	if (fib_endpoint(endpoint)->kind == DP_ENDPOINT_CIRCUIT) {
		darr_push(service->macs.flushed_circuits, endpoint);
		fib_macs_keep_flushed(service->index);
	}
}

static int id_cmp(const void *a, const void *b)
{
	return numcmp(*(const uint32_t *)a, *(const uint32_t *)b);
}

struct listing {
	uint32_t *circuits;
	mac_visitor visit;
	void *arg;
};

static void visit_if_listed(const struct mac_entry *entry, void *arg)
{
	const struct listing *listing = arg;

	if (bsearch(&entry->endpoint, listing->circuits, darr_len(listing->circuits),
		    sizeof(*listing->circuits), id_cmp))
		listing->visit(entry, listing->arg);
}

void mac_table_each_flushed(struct vpls_service *service, mac_visitor visit, void *arg)
{
	struct listing listing = { service->macs.flushed_circuits, visit, arg };
	struct mac_walk walk = { .flushed = true };

	if (!listing.circuits)
		return;
	qsort(listing.circuits, darr_len(listing.circuits), sizeof(*listing.circuits), id_cmp);
	while (fib_macs_walk(service->index, &walk, visit_if_listed, &listing))
		;
}

void mac_table_sync(struct vpls_service *service)
{
	if (service->macs.flushed)
		fib_macs_sweep(service->index);
	service->macs.flushed = false;
	darr_free(service->macs.flushed_circuits);
}

void mac_table_clear(struct vpls_service *service, const struct ethaddr *mac)
{
	if (mac) {
		fib_macs_forget(service->index, mac);
		return;
	}
	fib_endpoints_flush(service->index, DP_NO_ENDPOINT);
	fib_macs_sweep(service->index);
}

uint32_t mac_table_endpoint(const struct vpls_service *service, const struct ethaddr *mac)
{
	struct mac_entry entry;

	return fib_macs_find(service->index, mac, &entry) ? entry.endpoint : DP_NO_ENDPOINT;
}
