// SPDX-License-Identifier: GPL-2.0-or-later
/* The operations of the protocol, and the passing on of all others to the daemons. */
#ifndef ETREE_NETCONF_OPERATIONS_H
#define ETREE_NETCONF_OPERATIONS_H

#include "netconf/session.h"

/* Runs the child of <rpc>. Sets the error, or appends the reply's content unless that is <ok/>. */
void operation_run(struct session *session, const struct lyd_node *element, char **reply,
		   struct rpc_error *error);

#endif
