// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The MAC table in address order, with bounded memory. The kernel's table has no order, so
 * each page costs one walk of it, and keeps the lowest addresses that are still to come.
 */
#ifndef ETREE_ZEBRA_MGMT_MAC_PAGE_H
#define ETREE_ZEBRA_MGMT_MAC_PAGE_H

#include "zebra-etree/service/service.h"

/* The most addresses in an answer that is held whole, such as a NETCONF reply. */
#define MACS_AT_ONCE_MAX 50000

/* Zeroed, it is the first page. */
struct mac_page {
	/* A dynamic array: each service and address from `low`, and below `high` if not 0. */
	uint64_t *keys, low, high;
	struct mac_walk walk;
	bool complete;
	/* How many addresses the walk has met, on any page. */
	uint32_t total;
};

/* Reads a slice, unless the page is complete. With no service, it reads those of all. */
void mac_page_read(struct mac_page *page, const struct vpls_service *service);
/* Steps `mac` on to the service's next address, or to its `first`. False at the page's end. */
bool mac_page_next(const struct mac_page *page, const struct vpls_service *service,
		   struct ethaddr *mac, bool first);
/* Starts on the next page, if there is one. */
bool mac_page_turn(struct mac_page *page);
/* Makes it the first page again. */
void mac_page_free(struct mac_page *page);

#endif
