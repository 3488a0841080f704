// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/service/mac.h"

#define LISTED_MAX 2048

static struct paced_job lister;

void mac_table_flush(struct vpls_service *service, uint32_t endpoint)
{
	fib_endpoint_flush(endpoint);
	service->macs.flushed = true;
	if (fib_endpoint(endpoint)->kind == DP_ENDPOINT_CIRCUIT) {
		darr_push(service->macs.flushed_circuits, endpoint);
		fib_macs_keep_flushed(service->index);
	}
}

void mac_table_flush_others(struct vpls_service *service, uint32_t except)
{
	struct mac_table *macs = &service->macs;

	macs->spared = macs->flush_due && macs->spared != except ? DP_NO_ENDPOINT : except;
	macs->flush_due = macs->flushed = true;
}

static int id_cmp(const void *a, const void *b)
{
	return numcmp(*(const uint32_t *)a, *(const uint32_t *)b);
}

static bool withdraws_macs(const struct vpls_service *service)
{
	protocols_each (protocol)
		if (protocol->withdraw_macs && service_runs(service, protocol))
			return true;
	return false;
}

static void withdraw_listed(struct vpls_service *service)
{
	protocols_each (protocol)
		if (protocol->withdraw_macs && service_runs(service, protocol))
			protocol->withdraw_macs(service, service->macs.listed);
	darr_free(service->macs.listed);
}

static void list_entry(const struct mac_entry *entry, void *arg)
{
	struct vpls_service *service = service_at_index(entry->service);
	const uint32_t *ids = service->macs.listed_circuits;

	if (ids && bsearch(&entry->endpoint, ids, darr_len(ids), sizeof(*ids), id_cmp))
		darr_push(service->macs.listed, entry->mac);
	if (darr_len(service->macs.listed) == LISTED_MAX)
		withdraw_listed(service);
}

/* Returns the service's index if only one takes part, and otherwise 0. */
static uint32_t begin_listing(void)
{
	struct vpls_service *service;
	uint32_t count = 0, only = 0;

	frr_each (service_tree, &vpls_services, service) {
		uint32_t *ids = service->macs.flushed_circuits;

		if (!ids)
			continue;
		qsort(ids, darr_len(ids), sizeof(*ids), id_cmp);
		service->macs.listed_circuits = ids;
		service->macs.flushed_circuits = NULL;
		only = count++ ? 0 : service->index;
	}
	return only;
}

/* Services share their tables, so one walk serves all that have lost a circuit. */
static void list_slice(struct paced_job *job)
{
	static struct mac_walk walk;
	static uint32_t only;
	struct vpls_service *service;

	if (!walk.flushed)
		only = begin_listing();
	walk.flushed = true;
	if (fib_macs_walk(only, &walk, list_entry, NULL)) {
		pacer_add(job, list_slice);
		return;
	}
	walk = (struct mac_walk){};
	frr_each (service_tree, &vpls_services, service) {
		if (service->macs.listed)
			withdraw_listed(service);
		darr_free(service->macs.listed_circuits);
		mac_table_sync(service);
	}
}

void mac_table_sync(struct vpls_service *service)
{
	struct mac_table *macs = &service->macs;

	if (macs->flush_due)
		fib_endpoints_flush(service->index, macs->spared);
	macs->flush_due = false;

	if ((macs->flushed_circuits || macs->listed_circuits) && withdraws_macs(service) &&
	    fib_macs_count(service->index)) {
		pacer_add(&lister, list_slice);
		return;
	}
	if (macs->flushed)
		fib_macs_sweep(service->index);
	macs->flushed = false;
	darr_free(macs->flushed_circuits);
	darr_free(macs->listed_circuits);
	darr_free(macs->listed);
}

void mac_table_clear(struct vpls_service *service, const struct ethaddr *mac)
{
	if (mac) {
		fib_macs_forget(service->index, mac);
		return;
	}
	mac_table_flush_others(service, DP_NO_ENDPOINT);
	mac_table_sync(service);
}
