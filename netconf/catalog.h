// SPDX-License-Identifier: GPL-2.0-or-later
/* The models that are served, and what a client is told about them and about the server. */
#ifndef ETREE_NETCONF_CATALOG_H
#define ETREE_NETCONF_CATALOG_H

#include "netconf/mgmtd.h"

#define CAPABILITY_BASE_1_0 "urn:ietf:params:netconf:base:1.0"
#define CAPABILITY_BASE_1_1 "urn:ietf:params:netconf:base:1.1"
#define STREAM_NAME	    "NETCONF"

/* Loads the models that mgmtd has, and those of the protocol. Exits on failure. */
struct ly_ctx *catalog_load(struct mgmtd *mgmtd);

/* A darr of darr strings. */
char **catalog_capabilities(const struct ly_ctx *ctx);

/* Whether the state at the path is this server's rather than mgmtd's. */
bool catalog_owns(const char *path);

/* Merges the YANG library, the list of schemas and the list of streams into the tree. */
bool catalog_state(const struct ly_ctx *ctx, struct lyd_node **tree, struct rpc_error *error);

/* Appends the answer to <get-schema>. `version` may be NULL. */
bool catalog_append_schema(char **out, const struct ly_ctx *ctx, const char *name,
			   const char *version, LYS_OUTFORMAT format, struct rpc_error *error);

#endif
