// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The index is built at the first line of a file that needs it, and lasts until the commit. While
 * a file is read the candidate is locked, so only that file's lines can add claims. Removals are
 * not followed: an entry is only a path, and is checked against the candidate before it counts.
 *
 * A conflict that the index misses is still refused, but with the whole commit.
 */
#include <zebra.h>

#include "lib/darr.h"
#include "lib/libfrr.h"
#include "lib/northbound.h"
#include "lib/typesafe.h"
#include "mgmtd/mgmt.h"
#include "mgmtd/mgmt_memory.h"
#include "mgmtd/mgmt_txn.h"

#include "cli/claim_index.h"

DEFINE_MTYPE_STATIC(MGMTD, VPLS_CLAIM, "VPLS claim index");

PREDECL_RBTREE_UNIQ(entries);

struct entry {
	struct entries_item item;
	/* Its value is in `text`. Its node is set by entry_resolve(). */
	struct vpls_claim claim;
	const char *path;
	char text[];
};

static int entry_cmp(const struct entry *a, const struct entry *b)
{
	return vpls_claim_cmp(&a->claim, &b->claim);
}

DECLARE_RBTREE_UNIQ(entries, struct entry, item, entry_cmp);

static struct entries_head entries = INIT_RBTREE_UNIQ(entries);
/* The front-end session whose file the entries belong to, or 0. */
static uint64_t reading_session;

static void entry_add(const struct vpls_claim *claim, const char *path)
{
	size_t value_size = strlen(claim->value) + 1, path_size = strlen(path) + 1;
	struct entry *entry = XCALLOC(MTYPE_VPLS_CLAIM, sizeof(*entry) + value_size + path_size);

	entry->claim = *claim;
	entry->claim.value = memcpy(entry->text, claim->value, value_size);
	entry->path = memcpy(entry->text + value_size, path, path_size);
	if (entries_add(&entries, entry))
		XFREE(MTYPE_VPLS_CLAIM, entry);
}

/* Returns the node that still makes the claim, or NULL. */
static const struct lyd_node *entry_resolve(struct entry *entry, const struct lyd_node *tree)
{
	struct lyd_node *node;

	if (lyd_find_path(tree, entry->path, false, &node) ||
	    (entry->claim.kind != VPLS_CLAIM_CIRCUIT &&
	     !strmatch(lyd_get_value(node), entry->claim.value)))
		node = NULL;
	entry->claim.node = node;
	return node;
}

static int index_clear(void)
{
	struct entry *entry;

	while ((entry = entries_pop(&entries)))
		XFREE(MTYPE_VPLS_CLAIM, entry);
	reading_session = 0;
	return 0;
}

static int index_clear_at_commit(const struct lyd_node *tree, char *message, size_t size)
{
	return index_clear();
}

/* A typed line needs only the claims on its own RD, label or port. */
static void index_build(const struct lyd_node *tree, const char *only_value)
{
	struct vpls_claim *claims = vpls_claims_collect(tree), *claim;
	char path[XPATH_MAXLEN];

	index_clear();
	darr_foreach_p (claims, claim)
		if (!only_value || strmatch(claim->value, only_value))
			entry_add(claim, lyd_path(claim->node, LYD_PATH_STD, path, sizeof(path)));
	darr_free(claims);
}

/* The entries that conflict with `claim` from `first` on are adjacent. Stale ones are dropped. */
static const struct entry *find_from(const struct lyd_node *tree, const struct vpls_claim *first,
				     const struct vpls_claim *claim)
{
	struct entry key = { .claim = *first }, *entry;

	while ((entry = entries_find_gteq(&entries, &key)) &&
	       vpls_claims_conflict(&entry->claim, claim)) {
		if (entry_resolve(entry, tree))
			return entry;
		entries_del(&entries, entry);
		XFREE(MTYPE_VPLS_CLAIM, entry);
	}
	return NULL;
}

struct vpls_claim claim_index_take(struct vty *vty, const struct vpls_claim *claim,
				   const char *xpath)
{
	const struct lyd_node *tree = vty->candidate_config->dnode;
	struct vpls_claim whole_port = { claim->kind, claim->value };
	char path[XPATH_MAXLEN];
	const struct entry *other;
	struct lyd_node *own;

	/* A dry run is refused as a whole, by the check at its end. */
	if (vty->private_config)
		return (struct vpls_claim){};

	if (!vty->pending_allowed) {
		index_build(tree, claim->value);
	} else if (!reading_session || reading_session != vty->mgmt_session_id) {
		index_build(tree, NULL);
		reading_session = vty->mgmt_session_id;
	}

	snprintf(path, sizeof(path), "%s%s", VTY_CURR_XPATH, xpath + strlen("."));
	other = find_from(tree, &whole_port, claim) ?: find_from(tree, claim, claim);
	if (!other)
		entry_add(claim, path);
	else if (lyd_find_path(tree, path, false, &own) || own != other->claim.node)
		return other->claim;
	return (struct vpls_claim){};
}

void claim_index_init(void)
{
	hook_register(mgmt_txn_validate_config, index_clear_at_commit);
	hook_register(frr_fini, index_clear);
}
