// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra/label_manager.h"

#include "zebra-etree/frr/label_manager.h"
#include "zebra-etree/frr/zebra.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_CHUNK, "VPLS label chunk");

DEFINE_HOOK(label_chunk_requested, (uint8_t protocol, uint32_t session), (protocol, session));
DEFINE_HOOK(label_chunk_abandoned, (struct label_chunk chunk), (chunk));

/* Priorities for hooks around the label manager's own. */
#define BEFORE (HOOK_DEFAULT_PRIORITY - 1)
#define AFTER  (HOOK_DEFAULT_PRIORITY + 1)

/* No client has this session, so the end of none frees our chunks. */
#define SESSION_ID 0x4554

/* label_manager.h declares only its type. */
extern struct label_manager lbl_mgr;

PREDECL_RBTREE_UNIQ(chunk_index);

/* The label manager has only a list, so we index the chunks that we put into it. */
struct indexed_chunk {
	struct chunk_index_item item;
	uint32_t base;
	struct listnode *node;
};

static int chunk_cmp(const struct indexed_chunk *a, const struct indexed_chunk *b)
{
	return numcmp(a->base, b->base);
}

DECLARE_RBTREE_UNIQ(chunk_index, struct indexed_chunk, item, chunk_cmp);

static struct chunk_index_head chunk_index = INIT_RBTREE_UNIQ(chunk_index);
static uint32_t configured_start;
static uint32_t (*choose_base)(uint32_t size);

/* The first chunk that ends at or after the label, or NULL. */
static struct listnode *node_from(uint32_t label)
{
	const struct indexed_chunk key = { .base = label };
	const struct indexed_chunk *below = chunk_index_find_lt(&chunk_index, &key);
	struct listnode *node = below ? below->node : listhead(lbl_mgr.lc_list);

	while (node && ((struct label_manager_chunk *)listgetdata(node))->end < label)
		node = listnextnode(node);
	return node;
}

static struct label_chunk chunk_at(const struct listnode *node)
{
	const struct label_manager_chunk *chunk = node ? listgetdata(node) : NULL;

	if (!chunk)
		return (struct label_chunk){};
	return (struct label_chunk){ chunk->start, chunk->end - chunk->start + 1, chunk->proto,
				     node };
}

struct label_chunk label_chunk_from(uint32_t label)
{
	return chunk_at(node_from(label));
}

struct label_chunk label_chunk_after(struct label_chunk chunk)
{
	return chunk_at(listnextnode(chunk.node));
}

uint32_t label_dynamic_first(void)
{
	return lbl_mgr.dynamic_block_start;
}

uint32_t label_dynamic_last(void)
{
	return lbl_mgr.dynamic_block_end;
}

uint32_t label_chunk_assign(uint8_t protocol, uint32_t size)
{
	const struct label_manager_chunk *chunk = assign_label_chunk(protocol, 0, SESSION_ID, true,
								     size, MPLS_LABEL_BASE_ANY);

	return chunk ? chunk->start : 0;
}

static bool insert(uint8_t protocol, uint32_t base, uint32_t size, bool dynamic)
{
	struct listnode *next = node_from(base);
	struct indexed_chunk *entry;

	if (next && ((struct label_manager_chunk *)listgetdata(next))->start < base + size)
		return false;
	entry = XCALLOC(MTYPE_VPLS_CHUNK, sizeof(*entry));
	entry->base = base;
	entry->node = listnode_add_before(lbl_mgr.lc_list, next,
					  create_label_chunk(protocol, 0, SESSION_ID, true, base,
							     base + size - 1, dynamic));
	chunk_index_add(&chunk_index, entry);
	return true;
}

/* As the label manager does, this refuses labels from a dynamic block that is configured. */
bool label_chunk_reserve(uint8_t protocol, uint32_t base, uint32_t size)
{
	uint32_t first = lbl_mgr.dynamic_block_start, last = lbl_mgr.dynamic_block_end;
	bool configured = first != MPLS_LABEL_UNRESERVED_MIN || last != MPLS_LABEL_MAX;

	return !(configured && base >= first && base + size - 1 <= last) &&
	       insert(protocol, base, size, false);
}

bool label_chunk_take_back(uint8_t protocol, uint32_t base, uint32_t size)
{
	return insert(protocol, base, size, true);
}

void label_chunk_release(uint32_t base)
{
	struct indexed_chunk *entry = chunk_index_find(&chunk_index,
						       &(struct indexed_chunk){ .base = base });
	struct listnode *node = node_from(base);

	lbl_mgr.lc_list->del(listgetdata(node));
	list_delete_node(lbl_mgr.lc_list, node);
	if (entry)
		chunk_index_del(&chunk_index, entry);
	XFREE(MTYPE_VPLS_CHUNK, entry);
}

/* For one request the dynamic block begins where the first labels are that may be given out. */
static int before_request(struct label_manager_chunk **chunk, struct zserv *client, uint8_t keep,
			  uint32_t size, uint32_t base, vrf_id_t vrf_id)
{
	configured_start = lbl_mgr.dynamic_block_start;
	if (base == MPLS_LABEL_BASE_ANY && size && size <= MPLS_LABEL_MAX)
		lbl_mgr.dynamic_block_start = choose_base(size) ?: configured_start;
	return 0;
}

static int after_request(struct label_manager_chunk **chunk, struct zserv *client, uint8_t keep,
			 uint32_t size, uint32_t base, vrf_id_t vrf_id)
{
	lbl_mgr.dynamic_block_start = configured_start;
	hook_call(label_chunk_requested, client->proto, client->session_id);
	return 0;
}

static int client_closing(struct zserv *client)
{
	struct label_manager_chunk *chunk;
	const struct listnode *node;

	for (ALL_LIST_ELEMENTS_RO(lbl_mgr.lc_list, node, chunk)) {
		if (chunk->proto != client->proto || chunk->instance != client->instance ||
		    chunk->session_id != client->session_id ||
		    !hook_call(label_chunk_abandoned, chunk_at(node)))
			continue;
		chunk->instance = 0;
		chunk->session_id = SESSION_ID;
		chunk->keep = true;
	}
	return 0;
}

void label_manager_attach(uint32_t (*choose)(uint32_t size))
{
	choose_base = choose;
	hook_register_prio(lm_get_chunk, BEFORE, before_request);
	hook_register_prio(lm_get_chunk, AFTER, after_request);
	/* This hook runs in reverse order, so we come before the chunks are freed. */
	hook_register_prio(zserv_client_close, AFTER, client_closing);
}

/* The label manager frees the chunks themselves. */
void label_manager_detach(void)
{
	struct indexed_chunk *entry;

	hook_unregister(lm_get_chunk, before_request);
	hook_unregister(lm_get_chunk, after_request);
	hook_unregister(zserv_client_close, client_closing);
	while ((entry = chunk_index_pop(&chunk_index)))
		XFREE(MTYPE_VPLS_CHUNK, entry);
}
