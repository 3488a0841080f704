// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/quarantine.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_CHUNK, "VPLS label chunk");

/* No client has this session, so the end of none frees our chunks. */
#define SESSION_ID 0x4554

/* No label is kept spare among the last so many of the dynamic block. */
#define HEADROOM 4096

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
/* A dynamic array by label. */
static uint32_t *spare_owners;

struct list *label_chunks(void)
{
	return lbl_mgr.lc_list;
}

/* The first chunk that ends at or after the label, or NULL. */
static struct listnode *node_from(uint32_t label)
{
	const struct indexed_chunk key = { .base = label };
	const struct indexed_chunk *below = chunk_index_find_lt(&chunk_index, &key);
	struct listnode *node = below ? below->node : listhead(label_chunks());

	while (node && ((struct label_manager_chunk *)listgetdata(node))->end < label)
		node = listnextnode(node);
	return node;
}

static bool insert(uint8_t protocol, uint32_t base, uint32_t size, bool dynamic)
{
	struct listnode *next = node_from(base);
	struct indexed_chunk *entry;

	if (next && ((struct label_manager_chunk *)listgetdata(next))->start < base + size)
		return false;
	entry = XCALLOC(MTYPE_VPLS_CHUNK, sizeof(*entry));
	entry->base = base;
	entry->node = listnode_add_before(label_chunks(), next,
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

	label_chunks()->del(listgetdata(node));
	list_delete_node(label_chunks(), node);
	if (entry)
		chunk_index_del(&chunk_index, entry);
	XFREE(MTYPE_VPLS_CHUNK, entry);
}

void label_spare_set(uint32_t base, uint32_t size, uint32_t owner)
{
	if (size)
		darr_ensure_i(spare_owners, base + size - 1);
	for (uint32_t i = 0; i < size; i++)
		spare_owners[base + i] = owner;
}

uint32_t label_spare_owner(uint32_t label)
{
	return label < darr_len(spare_owners) ? spare_owners[label] : 0;
}

/* These return the first of `size` labels in a row that have not been in use lately, or 0. */
static uint32_t find_in_gap(uint32_t first, uint32_t last, uint32_t size, bool take_spare)
{
	time_t now = monotime(NULL);
	uint32_t base = first, label = base + size - 1;

	/* From the far end, so that one label that will not do rules out all before it. */
	while (base + size - 1 <= last) {
		if (label_is_recent(label, now) || (!take_spare && label_spare_owner(label))) {
			base = label + 1;
			label = base + size - 1;
		} else if (label-- == base) {
			return base;
		}
	}
	return 0;
}

static uint32_t find_from(uint32_t first, uint32_t size, bool take_spare)
{
	uint32_t last = lbl_mgr.dynamic_block_end, base;

	for (const struct listnode *node = node_from(first); node; node = listnextnode(node)) {
		const struct label_manager_chunk *chunk = listgetdata(node);

		if (chunk->start >= first + size) {
			base = find_in_gap(first, MIN(last, chunk->start - 1), size, take_spare);
			if (base)
				return base;
		}
		first = MAX(first, chunk->end + 1);
	}
	return find_in_gap(first, last, size, take_spare);
}

static uint32_t first_choice(void)
{
	return label_quarantine_first_choice(lbl_mgr.dynamic_block_start,
					     lbl_mgr.dynamic_block_end);
}

/* Spare labels fill up before the headroom does, which so stays in one piece. */
static uint32_t find_roomy(uint32_t size)
{
	/* In a burst, a search goes on from where the last one for as many labels or fewer ended.
	 */
	static struct {
		time_t time;
		uint32_t first, size, base;
	} last;
	uint32_t first = first_choice(), base;
	bool resumes = last.time == monotime(NULL) && last.first == first && last.size <= size;

	base = find_from(resumes ? last.base : first, size, false);
	if (base && (!resumes || last.size == size))
		last = (typeof(last)){ monotime(NULL), first, size, base };
	return base + size + HEADROOM <= lbl_mgr.dynamic_block_end + 1 ? base : 0;
}

bool label_chunks_scarce(uint32_t size)
{
	return !find_roomy(size);
}

static uint32_t find_fresh(uint32_t size)
{
	return find_roomy(size)
	       ?: find_from(first_choice(), size, true)
	       ?: find_from(lbl_mgr.dynamic_block_start, size, true);
}

uint32_t label_chunk_allocate(uint8_t protocol, uint32_t size, uint32_t *spare, bool may_reuse)
{
	const struct label_manager_chunk *chunk;
	uint32_t base = *spare ? find_roomy(size + *spare) : 0;

	if (!base) {
		*spare = 0;
		base = find_fresh(size);
	}
	if (base && label_chunk_take_back(protocol, base, size))
		return base;
	chunk = assign_label_chunk(protocol, 0, SESSION_ID, true, size, MPLS_LABEL_BASE_ANY);
	if (!chunk)
		return 0;
	base = chunk->start;
	if (may_reuse)
		return base;
	label_chunk_release(base);
	return 0;
}

void label_chunk_take_over(struct label_manager_chunk *chunk)
{
	chunk->instance = 0;
	chunk->session_id = SESSION_ID;
	chunk->keep = true;
}

/* For one request the dynamic block begins where the first labels are that may be given out. */
static int before_request(struct label_manager_chunk **chunk, struct zserv *client, uint8_t keep,
			  uint32_t size, uint32_t base, vrf_id_t vrf_id)
{
	configured_start = lbl_mgr.dynamic_block_start;
	if (base == MPLS_LABEL_BASE_ANY && size && size <= MPLS_LABEL_MAX)
		lbl_mgr.dynamic_block_start = find_fresh(size) ?: configured_start;
	return 0;
}

static int after_request(struct label_manager_chunk **chunk, struct zserv *client, uint8_t keep,
			 uint32_t size, uint32_t base, vrf_id_t vrf_id)
{
	lbl_mgr.dynamic_block_start = configured_start;
	return 0;
}

void label_chunks_init(void)
{
	hook_register_prio(lm_get_chunk, BEFORE_LABEL_MANAGER, before_request);
	hook_register_prio(lm_get_chunk, AFTER_LABEL_MANAGER, after_request);
}

void label_chunks_finish(void)
{
	struct indexed_chunk *entry;

	while ((entry = chunk_index_pop(&chunk_index)))
		XFREE(MTYPE_VPLS_CHUNK, entry);
	darr_free(spare_owners);
}
