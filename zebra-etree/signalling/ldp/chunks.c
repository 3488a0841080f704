// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/l2vpn_zapi.h"
#include "lib/darr.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/quarantine.h"
#include "zebra-etree/signalling/ldp/chunks.h"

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

static int chunk_assigned(struct label_manager_chunk **chunk, struct zserv *client, uint8_t keep,
			  uint32_t size, uint32_t base, vrf_id_t vrf_id)
{
	if (client->proto != ZEBRA_ROUTE_LDP)
		return 0;
	if (client->session_id != L2VPN_ZAPI_RESUMED_SESSION)
		ldpd_is_new = true;
	ldp_chunks_set_connected(true);
	label_quarantine_save();
	return 0;
}

static int client_closing(struct zserv *client)
{
	struct label_manager_chunk *chunk;
	const struct listnode *node;

	if (client->proto != ZEBRA_ROUTE_LDP)
		return 0;
	for (ALL_LIST_ELEMENTS_RO(label_chunks(), node, chunk)) {
		if (chunk->proto != client->proto || chunk->instance != client->instance ||
		    chunk->session_id != client->session_id)
			continue;
		label_chunk_take_over(chunk);
		hold(chunk->start, chunk->end - chunk->start + 1, false);
	}
	return 0;
}

void ldp_chunks_init(void)
{
	hook_register_prio(lm_get_chunk, AFTER_LABEL_MANAGER, chunk_assigned);
	/* This hook runs in reverse order, so we come before the chunks are freed. */
	hook_register_prio(zserv_client_close, AFTER_LABEL_MANAGER, client_closing);
}

/* The label manager frees the chunks themselves. */
void ldp_chunks_finish(void)
{
	hook_unregister(lm_get_chunk, chunk_assigned);
	hook_unregister(zserv_client_close, client_closing);
	event_cancel(&releaser);
	darr_free(held);
}
