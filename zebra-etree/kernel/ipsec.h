// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The kernel's IPsec (XFRM) policies. The BPF programs make and take UDP
 * datagrams below the IP stack, where no policy is applied, so whoever uses
 * them asks here first. A policy that may cover them counts as covering them.
 */
#ifndef ETREE_ZEBRA_KERNEL_IPSEC_H
#define ETREE_ZEBRA_KERNEL_IPSEC_H

#include "lib/hook.h"
#include "lib/ipaddr.h"

/* Datagrams to that port. Ours come from the dynamic ports, and the peer's from any. */
struct ipsec_flow {
	struct ipaddr local;
	struct ipaddr peer;
	uint16_t port;
	bool inbound;
};

struct ipsec_verdict {
	/* Some of the datagrams must be protected or dropped. */
	bool covered;
	bool inbound;
	/* As `ip -s xfrm policy` shows it; 0 for the default policy. */
	uint32_t index;
	/* -errno if the policies could not be read, which counts as covered. */
	int error;
};

/* The first call reads the policies, and starts to follow them. */
struct ipsec_verdict ipsec_check(const struct ipsec_flow *flow);
void ipsec_finish(void);

DECLARE_HOOK(ipsec_policies_changed, (), ());

#endif
