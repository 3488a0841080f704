// SPDX-License-Identifier: GPL-2.0-or-later
/* The <rpc-error> of RFC 6241 §4.3. */
#ifndef ETREE_NETCONF_ERROR_H
#define ETREE_NETCONF_ERROR_H

#include <libyang/libyang.h>

#include "lib/compiler.h"

enum error_tag {
	ERROR_NONE,
	ERROR_ACCESS_DENIED,
	ERROR_BAD_ATTRIBUTE,
	ERROR_BAD_ELEMENT,
	ERROR_DATA_EXISTS,
	ERROR_DATA_MISSING,
	ERROR_IN_USE,
	ERROR_INVALID_VALUE,
	ERROR_LOCK_DENIED,
	ERROR_MALFORMED_MESSAGE,
	ERROR_MISSING_ATTRIBUTE,
	ERROR_MISSING_ELEMENT,
	ERROR_NOT_SUPPORTED,
	ERROR_OPERATION_FAILED,
	ERROR_TOO_BIG,
	ERROR_UNKNOWN_ATTRIBUTE,
	ERROR_UNKNOWN_ELEMENT,
	ERROR_UNKNOWN_NAMESPACE,
};

enum error_layer {
	LAYER_APPLICATION,
	LAYER_PROTOCOL,
	LAYER_RPC
};

/* The strings are darrs, or NULL. */
struct rpc_error {
	enum error_tag tag;
	enum error_layer layer;
	char *message;
	char *app_tag;
	/* With module names as prefixes, as lyd_path() gives it. */
	char *path;
	/* The content of <error-info>, as XML. */
	char *info;
};

/* These return false, for the caller to pass on. */
bool error_set(struct rpc_error *error, enum error_tag tag, const char *format, ...) PRINTFRR(3, 4);
bool error_set_at(struct rpc_error *error, enum error_layer layer, enum error_tag tag,
		  const char *format, ...) PRINTFRR(4, 5);
bool error_add_info(struct rpc_error *error, const char *name, const char *text);

/* Points at the node, or at its child of that schema. Either may be NULL. */
bool error_set_path(struct rpc_error *error, const struct lyd_node *node,
		    const struct lysc_node *child);

/* Takes over the first error that libyang has stored. */
bool error_from_libyang(struct rpc_error *error, const struct ly_ctx *ctx, enum error_tag tag);

/* The same after a validation, with the tags of RFC 7950 §8.3 and §15. */
bool error_from_validation(struct rpc_error *error, const struct ly_ctx *ctx);

void error_print(char **out, const struct rpc_error *error, const struct ly_ctx *ctx);
void error_clear(struct rpc_error *error);

#endif
