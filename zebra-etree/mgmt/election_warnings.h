// SPDX-License-Identifier: GPL-2.0-or-later
/* Why a multi-homed site is blocked, and where other makers' PEs may elect another forwarder. */
#ifndef ETREE_ZEBRA_MGMT_ELECTION_WARNINGS_H
#define ETREE_ZEBRA_MGMT_ELECTION_WARNINGS_H

#include "zebra-etree/signalling/bgp/site.h"

/* Adds to a dynamic array of dynamic strings. */
void election_warnings(struct bgp_site *site, char ***warnings);

#endif
