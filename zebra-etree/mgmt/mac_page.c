// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/mgmt/mac_page.h"

/* 8 MiB, which are sorted in about a tenth of a second. */
#define KEYS_MAX (1U << 20)
#define MAC_BITS (ETH_ALEN * CHAR_BIT)

static uint64_t key_of(uint32_t service, const struct ethaddr *mac)
{
	uint64_t key = service;

	for (size_t i = 0; i < ETH_ALEN; i++)
		key = key << CHAR_BIT | mac->octet[i];
	return key;
}

static int key_cmp(const void *a, const void *b)
{
	return numcmp(*(const uint64_t *)a, *(const uint64_t *)b);
}

static void collect(const struct mac_entry *entry, void *arg)
{
	uint64_t key = key_of(entry->service, &entry->mac);
	struct mac_page *page = arg;

	page->total++;
	if (key < page->low || (page->high && key >= page->high))
		return;
	darr_push(page->keys, key);
	if (darr_len(page->keys) == KEYS_MAX) {
		qsort(page->keys, KEYS_MAX, sizeof(key), key_cmp);
		page->high = page->keys[KEYS_MAX / 2];
		darr_setlen(page->keys, KEYS_MAX / 2);
	}
}

void mac_page_read(struct mac_page *page, const struct vpls_service *service)
{
	if (page->complete ||
	    fib_macs_walk(service ? service->index : 0, &page->walk, collect, page))
		return;
	if (page->keys)
		qsort(page->keys, darr_len(page->keys), sizeof(*page->keys), key_cmp);
	page->complete = true;
}

bool mac_page_next(const struct mac_page *page, const struct vpls_service *service,
		   struct ethaddr *mac, bool first)
{
	uint64_t prefix = key_of(service->index, &(struct ethaddr){});
	uint64_t wanted = first ? prefix : key_of(service->index, mac) + 1;
	size_t low = 0, high = darr_len(page->keys);

	while (low < high) {
		size_t middle = low + (high - low) / 2;

		if (page->keys[middle] < wanted)
			low = middle + 1;
		else
			high = middle;
	}
	if (low == darr_len(page->keys) || (page->keys[low] ^ prefix) >> MAC_BITS)
		return false;
	for (size_t i = 0; i < ETH_ALEN; i++)
		mac->octet[ETH_ALEN - 1 - i] = page->keys[low] >> i * CHAR_BIT;
	return true;
}

bool mac_page_turn(struct mac_page *page)
{
	darr_reset(page->keys);
	*page = (struct mac_page){ .keys = page->keys, .low = page->high };
	return page->low;
}

void mac_page_free(struct mac_page *page)
{
	darr_free(page->keys);
	*page = (struct mac_page){};
}
