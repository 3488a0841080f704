// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/if_ether.h>
#include <netinet/ip.h>
#include <netinet/ip6.h>
#include <netinet/udp.h>

#include "lib/darr.h"
#include "lib/mpls.h"
#include "lib/vrf.h"

#include "lib/vpls_negotiate.h"
#include "zebra-etree/base/debug.h"
#include "zebra-etree/base/pacer.h"
#include "zebra-etree/fib/fib.h"
#include "zebra-etree/frr/rib.h"
#include "zebra-etree/frr/rib_labels.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/neighbor.h"
#include "zebra-etree/underlay/ports.h"
#include "zebra-etree/underlay/transport.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_TRANSPORT, "VPLS transport");

/* Lets a burst of route changes be taken in one pass. */
#define SETTLE_MSEC 2
/* In case a notification was lost. */
#define AUDIT_SECONDS 5
/* How long pseudowires wait for another way, before they are taken down one by one. */
#define REROUTE_MSEC 500

static int transport_cmp(const struct transport *a, const struct transport *b)
{
	return vpls_address_cmp(&a->peer, &b->peer) ?: numcmp(a->udp, b->udp);
}

DECLARE_RBTREE_UNIQ(transport_tree, struct transport, item, transport_cmp);
DECLARE_DLIST(transport_users, struct transport_user, item);

static struct transport_tree_head transports = INIT_RBTREE_UNIQ(transports);
static unsigned int udp_count;
static struct event *resolver, *auditor;
/* A pass resolves every transport in order, and this is the one that it has come to. */
static struct paced_job pass;
static struct transport *next_due;

static struct best_route route_to(const struct ipaddr *peer, bool or_default)
{
	struct prefix host = host_prefix(peer);
	struct best_route route = best_route_to(VRF_DEFAULT, &host);

	return route.prefix && (or_default || route.prefix->prefixlen) ? route
								       : (struct best_route){};
}

static struct ipaddr gateway_of(const struct nexthop *nexthop, const struct ipaddr *peer)
{
	switch (nexthop->type) {
	case NEXTHOP_TYPE_IPV4:
	case NEXTHOP_TYPE_IPV4_IFINDEX:
		return (struct ipaddr){ .ipa_type = IPADDR_V4, .ipaddr_v4 = nexthop->gate.ipv4 };
	case NEXTHOP_TYPE_IPV6:
	case NEXTHOP_TYPE_IPV6_IFINDEX:
		return (struct ipaddr){ .ipa_type = IPADDR_V6, .ipaddr_v6 = nexthop->gate.ipv6 };
	case NEXTHOP_TYPE_IFINDEX:
	case NEXTHOP_TYPE_BLACKHOLE:
		break;
	}
	return *peer;
}

static unsigned int label_count(const struct nexthop *nexthop)
{
	return nexthop->nh_label ? nexthop->nh_label->num_labels : 0;
}

static bool is_manual(int route_type)
{
	return route_type == ZEBRA_ROUTE_STATIC || route_type == ZEBRA_ROUTE_KERNEL;
}

/*
 * zebra joins whatever labels a recursive route and the route beneath it have.
 * With either part missing, a router on the way would take a label that is not
 * its own. A static or kernel route is trusted.
 */
static bool lsp_is_complete(int route_type, const struct nexthop *nexthop,
			    const struct ipaddr *peer)
{
	struct ipaddr via, gateway = gateway_of(nexthop, peer);

	if (!nexthop->rparent || is_manual(route_type))
		return true;
	via = gateway_of(nexthop->rparent, peer);
	if (!label_count(nexthop->rparent) && vpls_address_cmp(&via, peer))
		return false;
	return label_count(nexthop) > label_count(nexthop->rparent) ||
	       !vpls_address_cmp(&via, &gateway) || is_manual(route_to(&via, false).type);
}

static enum transport_state take_labels(const struct ipaddr *peer, int route_type,
					const struct nexthop *nexthop, const struct interface *ifp,
					struct dp_path *path)
{
	const struct mpls_label_stack *stack = nexthop->nh_label;

	if (route_type == ZEBRA_ROUTE_CONNECT)
		return port_takes_mpls(ifp) ? TRANSPORT_UP : TRANSPORT_MPLS_DISABLED;
	if (!label_count(nexthop) || !lsp_is_complete(route_type, nexthop, peer))
		return TRANSPORT_NO_LABEL;

	for (size_t i = 0; i < stack->num_labels; i++) {
		if (stack->label[i] == MPLS_LABEL_IMPLICIT_NULL)
			continue;
		if (path->label_count == DP_LABEL_STACK_MAX)
			return TRANSPORT_TOO_MANY_LABELS;
		path->labels[path->label_count++] = mpls_lse_encode(stack->label[i], MAXTTL, 0, 0);
	}
	return TRANSPORT_UP;
}

static uint16_t ethertype(const struct transport *transport)
{
	if (!transport->udp)
		return ETH_P_MPLS_UC;
	return IS_IPADDR_V6(&transport->peer) ? ETH_P_IPV6 : ETH_P_IP;
}

static enum transport_state follow(const struct transport *transport, int route_type,
				   const struct nexthop *nexthop, struct transport_path *path)
{
	const struct interface *ifp = if_lookup_by_index(nexthop->ifindex, VRF_DEFAULT);
	struct ethhdr ethernet = { .h_proto = htons(ethertype(transport)) };
	const struct neighbor *neighbor;
	enum transport_state state;

	if (!nexthop_is_usable(nexthop) || !ifp || !if_is_operative(ifp))
		return TRANSPORT_NO_ROUTE;

	path->entry.ifindex = ifp->ifindex;
	path->entry.mtu = ifp->mtu;
	path->gateway = gateway_of(nexthop, &transport->peer);
	if (ifp->ll_type != ZEBRA_LLT_ETHER)
		return TRANSPORT_NOT_ETHERNET;
	state = transport->udp
			? TRANSPORT_UP
			: take_labels(&transport->peer, route_type, nexthop, ifp, &path->entry);
	if (state != TRANSPORT_UP)
		return state;

	neighbor = neighbor_resolve(ifp->ifindex, &path->gateway);
	memcpy(ethernet.h_dest, &neighbor->mac, ETH_ALEN);
	memcpy(ethernet.h_source, ifp->hw_addr, ETH_ALEN);
	memcpy(path->entry.ethernet, &ethernet, sizeof(ethernet));
	path->entry.software_gso = neighbor->lacks_offloads;
	return neighbor->known ? TRANSPORT_UP : TRANSPORT_NO_NEIGHBOR;
}

static void find_paths(struct transport *transport)
{
	/* A default route's label leads to whoever advertises that, not to the peer. */
	const struct best_route route = route_to(&transport->peer, transport->udp);

	darr_reset(transport->paths);
	transport->state = TRANSPORT_NO_ROUTE;
	if (route.type == ZEBRA_ROUTE_LOCAL)
		return;

	for (const struct nexthop *nexthop = route.nexthops; nexthop;
	     nexthop = nexthop_next(nexthop)) {
		struct transport_path path = {};
		enum transport_state state = follow(transport, route.type, nexthop, &path);

		if (state > transport->state) {
			transport->state = state;
			transport->nearest = path;
		}
		if (state == TRANSPORT_UP && darr_len(transport->paths) < DP_PATHS_MAX)
			darr_push(transport->paths, path);
	}
}

static bool any_link_up(const struct dp_next_hop *next_hop)
{
	for (uint32_t i = 0; i < next_hop->path_count; i++) {
		const struct interface *ifp = if_lookup_by_index((int)next_hop->paths[i].ifindex,
								 VRF_DEFAULT);

		if (ifp && if_is_operative(ifp))
			return true;
	}
	/* zebra may not have read the interfaces yet. */
	return !zebra_is_ready();
}

/* A default route that leads elsewhere may only be the first to have come back. */
static bool keeps_inheritance(const struct transport *transport, const struct dp_next_hop *wanted)
{
	if (!transport->inherited || !any_link_up(fib_next_hop(transport->id)))
		return false;
	return transport->state != TRANSPORT_UP ||
	       (!route_to(&transport->peer, false).prefix &&
		memcmp(wanted, fib_next_hop(transport->id), sizeof(*wanted)) != 0);
}

static void tell_users(struct transport *transport)
{
	struct transport_user *user;

	frr_each (transport_users, &transport->users, user)
		user->changed(user);
}

static void end_reroute(struct event *event)
{
	tell_users(EVENT_ARG(event));
}

/* The RIB takes a moment to replace a link that has failed, and ARP to find a new gateway. */
static void begin_reroute_if_likely(struct transport *transport)
{
	if (transport->state == TRANSPORT_UP ||
	    (transport->state != TRANSPORT_NO_NEIGHBOR && any_link_up(fib_next_hop(transport->id))))
		return;
	event_add_timer_msec(zebra_loop(), end_reroute, transport, REROUTE_MSEC,
			     &transport->rerouting);
}

/* Returns whether its users have to think again. */
static bool resolve(struct transport *transport)
{
	enum transport_state old_state = transport->state;
	int old_error = transport->reported_error;
	struct dp_next_hop wanted = {};
	const struct transport_path *path;

	find_paths(transport);
	darr_foreach_p (transport->paths, path)
		wanted.paths[wanted.path_count++] = path->entry;

	transport->inherited = keeps_inheritance(transport, &wanted);
	if (transport->inherited) {
		transport->state = TRANSPORT_UP;
		darr_reset(transport->paths);
		return false;
	}

	if (old_state == TRANSPORT_UP)
		begin_reroute_if_likely(transport);
	if (memcmp(&wanted, fib_next_hop(transport->id), sizeof(wanted)) != 0)
		DEBUGD(&debug_transport, "%pIA has %u paths", &transport->peer,
		       darr_len(transport->paths));
	transport->write_error = fib_next_hop_write(&transport->id, &wanted);
	transport->reported_error = transport_error(transport);
	if (old_error != transport->reported_error)
		return true;
	return !transport->rerouting &&
	       (old_state == TRANSPORT_UP) != (transport->state == TRANSPORT_UP);
}

static void begin_pass(struct event *event);

/* Ahead of other jobs, since frames may be lost until it is done. */
static void continue_pass(struct paced_job *job)
{
	for (; next_due && !pacer_turn_is_over();
	     next_due = transport_tree_next(&transports, next_due))
		if (resolve(next_due))
			tell_users(next_due);
	if (next_due) {
		pacer_add_first(job, continue_pass);
		return;
	}
	neighbors_end_pass();
	if (udp_count) {
		ports_schedule();
		ports_sync();
	}
	if (transport_tree_count(&transports))
		event_add_timer(zebra_loop(), begin_pass, NULL, AUDIT_SECONDS, &auditor);
}

/* One that is under way ends first, or a stream of changes would starve the last transports. */
static void begin_pass(struct event *event)
{
	if (next_due) {
		transports_schedule();
	} else {
		neighbors_begin_pass();
		next_due = transport_tree_first(&transports);
	}
	pacer_add_first(&pass, continue_pass);
}

void transports_schedule(void)
{
	event_add_timer_msec(zebra_loop(), begin_pass, NULL, SETTLE_MSEC, &resolver);
}

static struct transport *find(const struct ipaddr *peer, bool udp)
{
	return transport_tree_find(&transports, &(struct transport){ .peer = *peer, .udp = udp });
}

static struct transport *transport_new(const struct ipaddr *peer, bool udp, uint32_t id)
{
	struct transport *transport = XCALLOC(MTYPE_VPLS_TRANSPORT, sizeof(*transport));

	transport->peer = *peer;
	transport->udp = udp;
	transport->id = id;
	transport_users_init(&transport->users);
	transport_tree_add(&transports, transport);
	udp_count += udp;
	rib_labels_schedule();
	event_add_timer(zebra_loop(), begin_pass, NULL, AUDIT_SECONDS, &auditor);
	return transport;
}

struct transport *transport_get(const struct ipaddr *peer, bool udp)
{
	struct transport *transport = find(peer, udp);

	if (!transport) {
		transport = transport_new(peer, udp, 0);
		resolve(transport);
		if (udp)
			ports_schedule();
		if (udp && udp_count == 1)
			ports_sync();
	}
	return transport;
}

struct transport *transport_adopt(const struct ipaddr *peer, bool udp, uint32_t id)
{
	struct transport *transport = find(peer, udp);

	if (transport)
		return transport->id == id ? transport : NULL;
	if (!fib_next_hop(id)->path_count)
		return NULL;

	fib_next_hop_adopt(id);
	transport = transport_new(peer, udp, id);
	transport->inherited = true;
	transport->state = TRANSPORT_UP;
	transports_schedule();
	return transport;
}

bool transports_inherited(void)
{
	const struct transport *transport;

	frr_each (transport_tree_const, &transports, transport)
		if (transport->inherited)
			return true;
	return false;
}

void transports_disinherit(void)
{
	struct transport *transport;

	frr_each (transport_tree, &transports, transport)
		transport->inherited = false;
	transports_schedule();
}

void transport_add_user(struct transport *transport, struct transport_user *user)
{
	transport_users_add_tail(&transport->users, user);
}

void transport_release(struct transport *transport, struct transport_user *user)
{
	transport_users_del(&transport->users, user);
	if (transport_users_count(&transport->users))
		return;
	udp_count -= transport->udp;
	if (transport->udp)
		ports_schedule();
	fib_next_hop_free(&transport->id);
	event_cancel(&transport->rerouting);
	if (transport == next_due)
		next_due = transport_tree_next(&transports, transport);
	transport_tree_del(&transports, transport);
	darr_free(transport->paths);
	XFREE(MTYPE_VPLS_TRANSPORT, transport);
}

int transport_error(const struct transport *transport)
{
	const struct transport_path *path;

	darr_foreach_p (transport->paths, path)
		if (port_error((int)path->entry.ifindex))
			return port_error((int)path->entry.ifindex);
	return transport->write_error;
}

uint32_t transport_room(const struct transport *transport)
{
	size_t ip = IS_IPADDR_V6(&transport->peer) ? sizeof(struct ip6_hdr) : sizeof(struct ip);
	size_t tunnel = ip + sizeof(struct udphdr);
	const struct transport_path *path;
	uint32_t least = 0;

	darr_foreach_p (transport->paths, path) {
		size_t labels = path->entry.label_count * sizeof(mpls_lse_t);
		uint32_t room = path->entry.mtu - (transport->udp ? tunnel : labels);

		if (!least || room < least)
			least = room;
	}
	return least;
}

struct ipsec_verdict transport_ipsec(const struct transport *transport, const struct ipaddr *local)
{
	struct ipsec_flow flow = { .local = *local,
				   .peer = transport->peer,
				   .port = MPLS_UDP_PORT };
	struct ipsec_verdict verdict = {};

	if (!transport->udp || local->ipa_type != transport->peer.ipa_type)
		return verdict;
	verdict = ipsec_check(&flow);
	flow.inbound = true;
	return verdict.covered ? verdict : ipsec_check(&flow);
}

const struct transport *transport_to(const struct ipaddr *peer)
{
	static const struct transport none = { .state = TRANSPORT_NO_ROUTE };

	return find(peer, false) ?: find(peer, true) ?: &none;
}

bool transports_list_peers(struct prefix **hosts)
{
	const struct transport *transport;

	frr_each (transport_tree_const, &transports, transport)
		darr_push(*hosts, host_prefix(&transport->peer));
	return ports_core_is_held();
}

bool transports_use_udp(void)
{
	return udp_count;
}

/* Peers are in address order, so the first at or above the prefix tells if any is inside. */
static bool covers_a_peer(const struct prefix *prefix)
{
	struct transport key = { .peer.ipa_type = prefix->family };
	const struct transport *first;
	struct prefix host;

	memcpy(&key.peer.ip, &prefix->u.prefix, IPADDRSZ(&key.peer));
	first = transport_tree_find_gteq(&transports, &key);
	if (!first || first->peer.ipa_type != key.peer.ipa_type)
		return false;
	host = host_prefix(&first->peer);
	return prefix_match(prefix, &host);
}

static int prefix_changed(const struct prefix *prefix)
{
	if (covers_a_peer(prefix))
		transports_schedule();
	return 0;
}

static int policies_changed(void)
{
	struct transport *transport;

	frr_each (transport_tree, &transports, transport)
		if (transport->udp)
			tell_users(transport);
	return 0;
}

void transports_init(void)
{
	hook_register(ipsec_policies_changed, policies_changed);
	hook_register(route_changed, prefix_changed);
	neighbors_init(transports_schedule);
}

void transports_finish(void)
{
	event_cancel(&resolver);
	event_cancel(&auditor);
	pacer_cancel(&pass);
	neighbors_finish();
}
