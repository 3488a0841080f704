// SPDX-License-Identifier: GPL-2.0-or-later
/* What libfrr lacks for a struct ipaddr. */
#ifndef ETREE_ZEBRA_FRR_ADDRESS_H
#define ETREE_ZEBRA_FRR_ADDRESS_H

#include "lib/prefix.h"

static inline struct prefix host_prefix(const struct ipaddr *address)
{
	struct prefix host = { .family = ipaddr_family(address),
			       .prefixlen = IPADDRSZ(address) * 8 };

	memcpy(&host.u.prefix, &address->ip, IPADDRSZ(address));
	return host;
}

#endif
