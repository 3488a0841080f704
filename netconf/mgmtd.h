// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A blocking client of mgmtd's front end; libfrr's own works only inside mgmtd.
 * No other file knows the messages. If mgmtd goes away, the program ends.
 */
#ifndef ETREE_NETCONF_MGMTD_H
#define ETREE_NETCONF_MGMTD_H

#include <stdbool.h>
#include <stdint.h>

#include "netconf/error.h"

enum datastore {
	DATASTORE_RUNNING,
	DATASTORE_CANDIDATE,
	DATASTORE_OPERATIONAL
};
enum commit_kind {
	COMMIT_APPLY,
	COMMIT_VALIDATE,
	COMMIT_DISCARD
};

struct mgmtd_notification {
	struct timespec event_time;
	/* A darr string. */
	char *json;
};

struct mgmtd {
	int socket;
	uint64_t session_id;
	uint64_t request_id;
	/* While set, notifications are kept in the darr, oldest first, for the caller to take. */
	bool wants_notifications;
	struct mgmtd_notification *notifications;
};

/* Sets errno on failure. */
bool mgmtd_connect(struct mgmtd *mgmtd, const char *path, uint32_t netconf_session_id);
void mgmtd_close(struct mgmtd *mgmtd);

/* Reads one message that nobody asked for. */
void mgmtd_read_unsolicited(struct mgmtd *mgmtd);

/* On failure `holder` is the NETCONF session that has the lock, or 0 for anyone else. */
bool mgmtd_lock(struct mgmtd *mgmtd, enum datastore datastore, uint32_t *holder);
void mgmtd_unlock(struct mgmtd *mgmtd, enum datastore datastore);

/* Merges the data at the path into `tree`: configuration, or state alone if operational. */
bool mgmtd_get(struct mgmtd *mgmtd, const struct ly_ctx *ctx, enum datastore datastore,
	       const char *xpath, struct lyd_node **tree, struct rpc_error *error);

/* These two need the candidate's lock. */
bool mgmtd_merge(struct mgmtd *mgmtd, const struct lyd_node *tree, struct rpc_error *error);
bool mgmtd_remove(struct mgmtd *mgmtd, const char *xpath, struct rpc_error *error);

/* Needs both locks. */
bool mgmtd_commit(struct mgmtd *mgmtd, enum commit_kind kind, struct rpc_error *error);

/* Runs an RPC or action, and appends the XML of its output parameters. */
bool mgmtd_call(struct mgmtd *mgmtd, const struct lyd_node *request, char **output,
		struct rpc_error *error);

#endif
