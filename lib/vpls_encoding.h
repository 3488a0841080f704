// SPDX-License-Identifier: GPL-2.0-or-later
/* Where each of the three encodings puts a PE's attributes in a BGP route. */
#ifndef ETREE_VPLS_ENCODING_H
#define ETREE_VPLS_ENCODING_H

#include "lib/vpls_community.h"
#include "lib/vpls_negotiate.h"

/* The values are those of the YANG enumeration. */
enum vpls_encoding {
	VPLS_ENCODING_RFC7796,
	VPLS_ENCODING_CONTROL_FLAGS,
	VPLS_ENCODING_NLRI_FLAG,
};

/* The site preference and the forwarder flag are left for the caller to set. */
struct vpls_signal vpls_signal_from_pe(const struct vpls_pe *pe, enum vpls_encoding encoding);

/* P and V count as set if any place that `encoding` reads has them set. */
struct vpls_pe vpls_pe_from_signal(const struct vpls_signal *signal, const struct ipaddr *address,
				   enum vpls_encoding encoding);

/*
 * Whether the control flags claim a P or V that the community does not, which
 * is how a peer that uses those bits for flow labels (RFC 8395) looks.
 */
bool vpls_signal_flags_disagree(const struct vpls_signal *signal, enum vpls_encoding encoding);

#endif
