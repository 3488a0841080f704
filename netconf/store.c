// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrstr.h"

#include "lib/vpls_claims.h"
#include "netconf/delta.h"
#include "netconf/log.h"
#include "netconf/store.h"

/* How mgmtd starts the text of a failure that libyang found. */
#define MODEL_FAILURE "YANG error"

static const char *const datastore_names[] = {
	[DATASTORE_RUNNING] = "running",
	[DATASTORE_CANDIDATE] = "candidate",
};

static bool deny_lock(struct rpc_error *error, uint32_t holder)
{
	char id[sizeof("4294967295")];

	snprintf(id, sizeof(id), "%u", holder);
	error->layer = LAYER_PROTOCOL;
	error->tag = ERROR_LOCK_DENIED;
	return error_add_info(error, "session-id", id);
}

static bool try_lock(struct store *store, enum datastore datastore, uint32_t *holder,
		     struct rpc_error *error)
{
	if (!store->held[datastore])
		store->held[datastore] = mgmtd_lock(&store->mgmtd, datastore, holder);
	if (store->held[datastore])
		return true;
	if (*holder)
		return error_set_at(error, LAYER_PROTOCOL, ERROR_IN_USE,
				    "The %s datastore is held by NETCONF session %u.",
				    datastore_names[datastore], *holder);
	return error_set_at(error, LAYER_PROTOCOL, ERROR_IN_USE,
			    "The %s datastore is held by vtysh or by mgmtd itself.",
			    datastore_names[datastore]);
}

static bool ensure_locked(struct store *store, enum datastore datastore, struct rpc_error *error)
{
	uint32_t holder;

	return try_lock(store, datastore, &holder, error);
}

static void release_unneeded(struct store *store)
{
	for (enum datastore each = 0; each < DATASTORE_OPERATIONAL; each++) {
		bool needed = store->requested[each] ||
			      (each == DATASTORE_CANDIDATE && store->modified);

		if (store->held[each] && !needed) {
			mgmtd_unlock(&store->mgmtd, each);
			store->held[each] = false;
		}
	}
}

bool store_read(struct store *store, enum datastore datastore, struct lyd_node **tree,
		struct rpc_error *error)
{
	return mgmtd_get(&store->mgmtd, store->ctx, datastore, "/*", tree, error);
}

static bool compare(const struct store *store, struct delta *delta, const struct lyd_node *before,
		    const struct lyd_node *after, struct rpc_error *error)
{
	return delta_compute(delta, before, after) == LY_SUCCESS ||
	       error_from_libyang(error, store->ctx, ERROR_OPERATION_FAILED);
}

/* What would make the candidate equal to running again. */
static bool compare_datastores(struct store *store, struct delta *delta, struct rpc_error *error)
{
	struct lyd_node *candidate = NULL, *running = NULL;
	bool ok = store_read(store, DATASTORE_CANDIDATE, &candidate, error) &&
		  store_read(store, DATASTORE_RUNNING, &running, error) &&
		  compare(store, delta, candidate, running, error);

	lyd_free_all(candidate);
	lyd_free_all(running);
	return ok;
}

static bool send_delta(struct store *store, const struct delta *delta, struct rpc_error *error)
{
	char **path;

	darr_foreach_p (delta->removals, path)
		if (!mgmtd_remove(&store->mgmtd, *path, error))
			return false;
	return mgmtd_merge(&store->mgmtd, delta->additions, error);
}

/* RFC 6241 §7.5: no lock on a candidate that has changes. */
static bool check_unmodified(struct store *store, struct rpc_error *error)
{
	struct delta delta = {};
	bool ok = compare_datastores(store, &delta, error);

	if (ok && !delta_is_empty(&delta)) {
		error_set(error, ERROR_LOCK_DENIED,
			  "The candidate has changes: commit or discard them first.");
		ok = deny_lock(error, store->modified ? getpid() : 0);
	}
	delta_free(&delta);
	return ok;
}

bool store_lock(struct store *store, enum datastore datastore, struct rpc_error *error)
{
	uint32_t holder;

	if (store->requested[datastore]) {
		error_set(error, ERROR_LOCK_DENIED, "This session has the lock already.");
		return deny_lock(error, getpid());
	}
	if (!try_lock(store, datastore, &holder, error))
		return deny_lock(error, holder);

	store->requested[datastore] = datastore != DATASTORE_CANDIDATE ||
				      check_unmodified(store, error);
	release_unneeded(store);
	return store->requested[datastore];
}

bool store_unlock(struct store *store, enum datastore datastore, struct rpc_error *error)
{
	if (!store->requested[datastore])
		return error_set_at(error, LAYER_PROTOCOL, ERROR_OPERATION_FAILED,
				    "This session has not locked the %s datastore.",
				    datastore_names[datastore]);
	/* RFC 6241 §8.3.5.2 */
	if (datastore == DATASTORE_CANDIDATE && store->modified && !store_discard(store, error))
		return false;
	store->requested[datastore] = false;
	release_unneeded(store);
	return true;
}

/* The edit is tried on a copy first, so that mgmtd is sent only what cannot fail. */
static bool plan_edit(struct store *store, const struct lyd_node *config,
		      enum edit_operation operation, struct delta *delta, struct rpc_error *error)
{
	struct lyd_node *before = NULL, *after = NULL;
	bool ok = store_read(store, DATASTORE_CANDIDATE, &before, error);

	if (ok && before && lyd_dup_siblings(before, NULL, LYD_DUP_RECURSIVE, &after))
		ok = error_from_libyang(error, store->ctx, ERROR_OPERATION_FAILED);
	ok = ok && edit_apply(store->ctx, &after, config, operation, error) &&
	     compare(store, delta, before, after, error);
	lyd_free_all(before);
	lyd_free_all(after);
	return ok;
}

bool store_edit(struct store *store, const struct lyd_node *config, enum edit_operation operation,
		struct rpc_error *error)
{
	struct delta delta = {};
	bool ok = ensure_locked(store, DATASTORE_CANDIDATE, error) &&
		  plan_edit(store, config, operation, &delta, error);

	if (ok && !delta_is_empty(&delta)) {
		store->modified = true;
		/* Ending the session is the one sure way to undo a part of an edit. */
		if (!send_delta(store, &delta, error))
			log_fatal("mgmtd refused an edit: %s", error->message);
	}
	delta_free(&delta);
	release_unneeded(store);
	return ok;
}

static bool check_claims(const struct lyd_node *tree, struct rpc_error *error)
{
	struct vpls_conflict conflict = vpls_find_conflict(tree);

	if (!conflict.node)
		return true;
	error_set(error, ERROR_OPERATION_FAILED, "%s", conflict.message);
	error->app_tag = darr_strdup("must-violation");
	return error_set_path(error, conflict.node, NULL);
}

bool store_check(struct store *store, enum datastore datastore, const struct lyd_node *config,
		 enum edit_operation operation, struct rpc_error *error)
{
	struct lyd_node *tree = NULL;
	bool ok = store_read(store, datastore, &tree, error) &&
		  (!config || edit_apply(store->ctx, &tree, config, operation, error));

	ly_err_clean(store->ctx, NULL);
	if (ok && lyd_validate_all(&tree, store->ctx, LYD_VALIDATE_NO_STATE, NULL))
		ok = error_from_validation(error, store->ctx);
	ok = ok && check_claims(tree, error);
	lyd_free_all(tree);
	return ok;
}

bool store_commit(struct store *store, bool validate_only, struct rpc_error *error)
{
	bool ok = ensure_locked(store, DATASTORE_CANDIDATE, error) &&
		  ensure_locked(store, DATASTORE_RUNNING, error) &&
		  mgmtd_commit(&store->mgmtd, validate_only ? COMMIT_VALIDATE : COMMIT_APPLY,
			       error);

	/* mgmtd gives only text. Validating again here yields the tag and the path. */
	if (!ok && frrstr_startswith(error->message, MODEL_FAILURE))
		store_check(store, DATASTORE_CANDIDATE, NULL, EDIT_NONE, error);
	if (ok && !validate_only) {
		store->modified = false;
		log_event("commit");
	}
	release_unneeded(store);
	return ok;
}

/* mgmtd's own discard needs the lock on running, which someone else may have. */
static bool undo_changes(struct store *store, struct rpc_error *error)
{
	struct delta delta = {};
	bool ok;

	error_clear(error);
	ok = compare_datastores(store, &delta, error) && send_delta(store, &delta, error);
	delta_free(&delta);
	return ok;
}

bool store_discard(struct store *store, struct rpc_error *error)
{
	bool ok = ensure_locked(store, DATASTORE_CANDIDATE, error) &&
		  (ensure_locked(store, DATASTORE_RUNNING, error)
			   ? mgmtd_commit(&store->mgmtd, COMMIT_DISCARD, error)
			   : undo_changes(store, error));

	if (ok)
		store->modified = false;
	release_unneeded(store);
	return ok;
}
