// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * One session's use of mgmtd's datastores.
 *
 * The candidate is shared, and vtysh commits all of it with every line. So a
 * session keeps it locked for as long as it has uncommitted changes, whether or
 * not the client asked for the lock. mgmtd discards those when the session ends.
 */
#ifndef ETREE_NETCONF_STORE_H
#define ETREE_NETCONF_STORE_H

#include "netconf/edit.h"
#include "netconf/mgmtd.h"

struct store {
	struct mgmtd mgmtd;
	struct ly_ctx *ctx;
	/* By datastore: the locks that the client has asked for, and those held in mgmtd. */
	bool requested[DATASTORE_OPERATIONAL];
	bool held[DATASTORE_OPERATIONAL];
	bool modified;
};

/* The caller frees the tree, also after a failure. */
bool store_read(struct store *store, enum datastore datastore, struct lyd_node **tree,
		struct rpc_error *error);

bool store_lock(struct store *store, enum datastore datastore, struct rpc_error *error);
bool store_unlock(struct store *store, enum datastore datastore, struct rpc_error *error);

/* Edits the candidate, wholly or not at all. */
bool store_edit(struct store *store, const struct lyd_node *config, enum edit_operation operation,
		struct rpc_error *error);

/* Checks a datastore against the models, as it would be after the edit if there is one. */
bool store_check(struct store *store, enum datastore datastore, const struct lyd_node *config,
		 enum edit_operation operation, struct rpc_error *error);

/* Commits the candidate, or only has the models and the daemons validate it. */
bool store_commit(struct store *store, bool validate_only, struct rpc_error *error);
bool store_discard(struct store *store, struct rpc_error *error);

#endif
