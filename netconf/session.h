// SPDX-License-Identifier: GPL-2.0-or-later
/* One NETCONF session, on standard input and output. Its number is the process id. */
#ifndef ETREE_NETCONF_SESSION_H
#define ETREE_NETCONF_SESSION_H

#include "netconf/filter.h"
#include "netconf/framing.h"
#include "netconf/store.h"

struct session {
	struct store store;
	struct framing framing;
	bool hello_received;
	bool closing;

	/* The XML of <create-subscription>, which the filter points into. */
	struct lyd_node *subscription;
	struct filter subscription_filter;
};

/* Serves the client until it leaves. The store must be connected. */
void session_run(struct session *session);

#endif
