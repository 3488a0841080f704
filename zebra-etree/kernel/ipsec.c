// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/xfrm.h>

#include "lib/darr.h"

#include "zebra-etree/frr/rib.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/ipsec.h"
#include "zebra-etree/kernel/netlink.h"

DEFINE_HOOK(ipsec_policies_changed, (), ());

/* The value, and the mask, of the ports from 49152 up. */
#define DYNAMIC_PORTS 0xc000
#define RETRY_SECONDS 1

struct policy {
	struct xfrm_selector selector;
	/* The lowest wins. */
	uint32_t priority;
	uint32_t index;
	bool inbound;
	/* The kernel looks up main and sub policies apart. */
	uint8_t type;
	/* It lets packets through in clear. */
	bool bypass;
	/* It asks for a device or a security context as well. */
	bool conditional;
};

/* A dynamic array of those that could match an unmarked UDP datagram. */
static struct policy *policies;
static struct xfrm_userpolicy_default defaults;
static int read_error;

static bool started;
static struct event *refresher;

static const void *attribute_of(const struct nlmsghdr *message, uint16_t type, size_t size)
{
	const struct nlattr *found = rtnl_attribute(message, sizeof(struct xfrm_userpolicy_info),
						    type);

	return found && mnl_attr_get_payload_len(found) >= size ? mnl_attr_get_payload(found)
								: NULL;
}

static int note_policy(const struct nlmsghdr *message, void *arg)
{
	const struct xfrm_userpolicy_type *type = attribute_of(message, XFRMA_POLICY_TYPE,
							       sizeof(*type));
	const struct xfrm_mark *mark = attribute_of(message, XFRMA_MARK, sizeof(*mark));
	const uint32_t *if_id = attribute_of(message, XFRMA_IF_ID, sizeof(*if_id));
	struct xfrm_userpolicy_info info;
	struct policy *policy;

	/* Netlink aligns to four octets, and this has counters of eight. */
	memcpy(&info, mnl_nlmsg_get_payload(message), sizeof(info));
	if ((info.dir != XFRM_POLICY_IN && info.dir != XFRM_POLICY_OUT) ||
	    (info.sel.proto && info.sel.proto != IPPROTO_UDP) || (mark && mark->v) ||
	    (if_id && *if_id))
		return MNL_CB_OK;

	policy = darr_appendz(policies);
	policy->selector = info.sel;
	policy->priority = info.priority;
	policy->index = info.index;
	policy->inbound = info.dir == XFRM_POLICY_IN;
	policy->type = type ? type->type : XFRM_POLICY_TYPE_MAIN;
	policy->bypass = info.action == XFRM_POLICY_ALLOW && !attribute_of(message, XFRMA_TMPL, 1);
	policy->conditional = info.sel.ifindex || attribute_of(message, XFRMA_SEC_CTX, 1);
	return MNL_CB_OK;
}

static int note_defaults(const struct nlmsghdr *message, void *arg)
{
	memcpy(&defaults, mnl_nlmsg_get_payload(message), sizeof(defaults));
	return MNL_CB_OK;
}

static int read_policies(void)
{
	struct rtnl_request request;
	int error;

	rtnl_begin(&request, XFRM_MSG_GETPOLICY, NLM_F_DUMP, 0);
	error = netlink_ask(NETLINK_XFRM, &request, note_policy, NULL);
	rtnl_begin(&request, XFRM_MSG_GETDEFAULT, 0, sizeof(defaults));
	return error ?: netlink_ask(NETLINK_XFRM, &request, note_defaults, NULL);
}

static void refresh(struct event *event);

/* All are read again whatever a notification says, so a lost one does no harm. */
static void refresh_soon(void)
{
	event_add_event(zebra_loop(), refresh, NULL, 0, &refresher);
}

static int notified(const struct nlmsghdr *message, void *arg)
{
	refresh_soon();
	return MNL_CB_OK;
}

static struct netlink_listener listener = { notified, refresh_soon };

static void load(void)
{
	int error = listener.socket ? 0
				    : netlink_listen(&listener, NETLINK_XFRM,
						     XFRMGRP_POLICY | XFRMGRP_EXPIRE);

	defaults = (struct xfrm_userpolicy_default){};
	if (error >= 0)
		error = read_policies();
	/* A kernel without XFRM has no policies. */
	read_error = error == -EPROTONOSUPPORT ? 0 : error;
	if (read_error)
		event_add_timer(zebra_loop(), refresh, NULL, RETRY_SECONDS, &refresher);
}

static void refresh(struct event *event)
{
	struct xfrm_userpolicy_default old_defaults = defaults;
	struct policy *old = policies;
	int old_error = read_error;

	policies = NULL;
	load();
	if (read_error != old_error || memcmp(&defaults, &old_defaults, sizeof(defaults)) != 0 ||
	    darr_len(policies) != darr_len(old) ||
	    (old && policies && memcmp(policies, old, darr_len(old) * sizeof(*old)) != 0))
		hook_call(ipsec_policies_changed);
	darr_free(old);
}

static bool holds(const xfrm_address_t *network, uint8_t length, const struct ipaddr *address)
{
	struct prefix host = host_prefix(address);
	struct prefix range = { .family = host.family, .prefixlen = length };

	memcpy(&range.u.prefix, network, IPADDRSZ(address));
	return prefix_match(&range, &host);
}

/* The bits of the source port that all the flow's datagrams have set. */
static uint16_t fixed_bits(const struct ipsec_flow *flow)
{
	return flow->inbound ? 0 : htons(DYNAMIC_PORTS);
}

static bool matches_some(const struct policy *policy, const struct ipsec_flow *flow)
{
	const struct xfrm_selector *selector = &policy->selector;
	const struct ipaddr *source = flow->inbound ? &flow->peer : &flow->local;
	const struct ipaddr *destination = flow->inbound ? &flow->local : &flow->peer;

	return policy->inbound == flow->inbound && selector->family == ipaddr_family(&flow->peer) &&
	       !((selector->dport ^ htons(flow->port)) & selector->dport_mask) &&
	       !(~selector->sport & selector->sport_mask & fixed_bits(flow)) &&
	       holds(&selector->saddr, selector->prefixlen_s, source) &&
	       holds(&selector->daddr, selector->prefixlen_d, destination);
}

/* Whether one bypass comes first for every datagram of the flow that `guard` matches. */
static bool is_bypassed(const struct policy *guard, const struct ipsec_flow *flow)
{
	uint16_t mask = guard->selector.sport_mask | fixed_bits(flow);
	uint16_t port = guard->selector.sport | fixed_bits(flow);
	const struct policy *other;

	darr_foreach_p (policies, other)
		if (other->bypass && !other->conditional && other->type == guard->type &&
		    (!guard->index || other->priority < guard->priority) &&
		    matches_some(other, flow) &&
		    !(other->selector.sport_mask & (~mask | (other->selector.sport ^ port))))
			return true;
	return false;
}

struct ipsec_verdict ipsec_check(const struct ipsec_flow *flow)
{
	struct ipsec_verdict verdict = { .covered = true, .inbound = flow->inbound };
	const struct policy *policy, by_default = {};

	if (!started)
		load();
	started = true;
	verdict.error = read_error;
	if (read_error)
		return verdict;

	darr_foreach_p (policies, policy) {
		if (!policy->bypass && matches_some(policy, flow) && !is_bypassed(policy, flow)) {
			verdict.index = policy->index;
			return verdict;
		}
	}
	verdict.covered = (flow->inbound ? defaults.in : defaults.out) == XFRM_USERPOLICY_BLOCK &&
			  !is_bypassed(&by_default, flow);
	return verdict;
}

void ipsec_finish(void)
{
	event_cancel(&refresher);
	netlink_stop_listening(&listener);
	darr_free(policies);
}
