// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * ldpd's chunks of labels. An ldpd that outlives zebra keeps using them without
 * telling the next, and the peers of one that dies may not notice for a while.
 * Either way they are kept from others.
 */
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/frr/label_manager.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/signalling/ldp/l2vpn.h"
#include "zebra-etree/underlay/labels/quarantine.h"

/* ldpd's default session hold time, after which every peer has dropped our labels. */
#define HOLD_SECONDS 180

/* A dynamic array. */
static struct held_chunk {
	uint32_t base;
	uint32_t size;
	/* In monotime; 0 while an ldpd may be using it. */
	time_t until;
	bool inherited;
} * held;

/* An ldpd has got its first labels from this zebra, so it is not the one that had the inherited. */
static bool ldpd_is_new;
static struct event *releaser;

static void release_due(struct event *event)
{
	for (ssize_t i = darr_lasti(held); i >= 0; i--) {
		if (!held[i].until || held[i].until > monotime(NULL))
			continue;
		label_chunk_release(held[i].base);
		label_quarantine(held[i].base, held[i].size);
		darr_remove(held, i);
	}
	if (darr_len(held))
		event_add_timer(zebra_loop(), release_due, NULL, HOLD_SECONDS, &releaser);
}

static void hold(uint32_t base, uint32_t size, bool inherited)
{
	struct held_chunk chunk = { base, size, monotime(NULL) + HOLD_SECONDS, inherited };

	darr_push(held, chunk);
	event_add_timer(zebra_loop(), release_due, NULL, HOLD_SECONDS, &releaser);
}

void ldp_chunk_inherit(uint32_t base, uint32_t size)
{
	if (label_chunk_take_back(ZEBRA_ROUTE_LDP, base, size))
		hold(base, size, true);
}

void ldp_chunks_set_connected(bool connected)
{
	struct held_chunk *chunk;

	darr_foreach_p (held, chunk) {
		if (chunk->inherited && connected && !ldpd_is_new)
			chunk->until = 0;
		else if (!chunk->until)
			chunk->until = monotime(NULL) + HOLD_SECONDS;
	}
}

static int chunk_requested(uint8_t protocol, uint32_t session)
{
	if (protocol != ZEBRA_ROUTE_LDP)
		return 0;
	if (session != L2VPN_ZAPI_RESUMED_SESSION)
		ldpd_is_new = true;
	ldp_chunks_set_connected(true);
	label_quarantine_save();
	return 0;
}

static int chunk_abandoned(struct label_chunk chunk)
{
	if (chunk.protocol != ZEBRA_ROUTE_LDP)
		return 0;
	hold(chunk.base, chunk.size, false);
	return 1;
}

void ldp_chunks_init(void)
{
	hook_register(label_chunk_requested, chunk_requested);
	hook_register(label_chunk_abandoned, chunk_abandoned);
}

void ldp_chunks_finish(void)
{
	hook_unregister(label_chunk_requested, chunk_requested);
	hook_unregister(label_chunk_abandoned, chunk_abandoned);
	event_cancel(&releaser);
	darr_free(held);
}
