// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/pkt_cls.h>

/* Before lib/vrf.h, which otherwise defines some of the same names. */
#include "zebra-etree/kernel/link_intent.h"

#include "lib/darr.h"
#include "lib/vrf.h"
#include "zebra/zebra_router.h"

#include "zebra-etree/base/alarm.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/frr/namespace.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/tc.h"

/* Less than zebra's own sockets have, whose overrun ends the process. */
#define BUFFER_OCTETS (1 << 20)
/* Without notifications. */
#define POLL_SECONDS 1

static struct mnl_socket *notifications;
static int (*tell_broken)(struct interface *ifp);
/* A dynamic array of ifindexes. */
static int *doubted;
static bool doubt_all;
static time_t overrun_at;
static struct event *reader, *mender;

static void check(int ifindex)
{
	/* The filters come first, as they keep leaves apart. */
	bool sound = tc_mend(ifindex);
	struct interface *ifp;
	struct vrf *vrf;

	if (link_mend(ifindex) && sound)
		return;
	/* If zebra does not know the link, it has told of its end or will tell of its coming. */
	RB_FOREACH (vrf, vrf_id_head, &vrfs_by_id) {
		ifp = if_lookup_by_index(ifindex, vrf->vrf_id);
		if (ifp && vrf_in_our_namespace(vrf->vrf_id))
			tell_broken(ifp);
	}
}

/* Those that there are, and those that there should be. */
static int *all_links(void)
{
	struct link_facts *all = link_facts_dump(), *facts;
	int *ifindexes = link_intents_list();

	darr_foreach_p (all, facts)
		darr_push(ifindexes, facts->ifindex);
	darr_free(all);
	return ifindexes;
}

static int ifindex_cmp(const void *a, const void *b)
{
	return numcmp(*(const int *)a, *(const int *)b);
}

static void mend(struct event *event)
{
	int *ifindexes = doubted;

	doubted = NULL;
	if (doubt_all) {
		darr_free(ifindexes);
		ifindexes = all_links();
	}
	doubt_all = false;

	if (ifindexes)
		qsort(ifindexes, darr_len(ifindexes), sizeof(*ifindexes), ifindex_cmp);
	for (size_t i = 0; i < darr_len(ifindexes); i++)
		if (!i || ifindexes[i] != ifindexes[i - 1])
			check(ifindexes[i]);
	darr_free(ifindexes);
}

static void doubt(int ifindex)
{
	if (!darr_len(doubted) || *darr_last(doubted) != ifindex)
		darr_push(doubted, ifindex);
	event_add_event(zrouter.master, mend, NULL, 0, &mender);
}

void monitor_audit(void)
{
	doubt_all = true;
	mend(NULL);
}

static void link_changed(const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	struct link_facts facts = link_facts_parse(message);
	bool from_bridge = link->ifi_family == AF_BRIDGE;

	if (message->nlmsg_type == RTM_DELLINK ||
	    (from_bridge ? link_port_deviates(&facts) : link_deviates(&facts)))
		doubt(facts.ifindex);
}

static void filters_changed(const struct nlmsghdr *message)
{
	const struct tcmsg *filter = mnl_nlmsg_get_payload(message);
	const struct nlattr *options = rtnl_attribute(message, sizeof(*filter), TCA_OPTIONS);
	const struct nlattr *id = NULL;

	if (message->nlmsg_type == RTM_NEWTFILTER)
		id = rtnl_nested(options, TCA_BPF_ID);
	if (!id || mnl_attr_get_payload_len(id) != sizeof(uint32_t) ||
	    !tc_expects(filter->tcm_ifindex, mnl_attr_get_u32(id)))
		doubt(filter->tcm_ifindex);
}

static int notified(const struct nlmsghdr *message, void *arg)
{
	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		link_changed(message);
		break;
	case RTM_NEWTFILTER:
	case RTM_DELTFILTER:
	case RTM_DELCHAIN:
	case RTM_DELQDISC:
		filters_changed(message);
		break;
	default:
		break;
	}
	return MNL_CB_OK;
}

void monitor_raise_overrun(void)
{
	if (!monitor_overrun_alarm())
		zlog_warn("VPLS: netlink overrun; checking what may have been missed");
	overrun_at = monotime(NULL);
}

bool monitor_overrun_alarm(void)
{
	return alarm_active(overrun_at);
}

void monitor_drain(void)
{
	static char buffer[32768] __attribute__((aligned(8)));

	while (notifications) {
		ssize_t length = mnl_socket_recvfrom(notifications, buffer, sizeof(buffer));

		if (length > 0) {
			mnl_cb_run(buffer, length, 0, 0, notified, NULL);
		} else if (errno == ENOBUFS || errno == ENOSPC) {
			monitor_raise_overrun();
			doubt_all = true;
			event_add_event(zrouter.master, mend, NULL, 0, &mender);
		} else {
			return;
		}
	}
}

static void read_notifications(struct event *event)
{
	monitor_drain();
	event_add_read(zrouter.master, read_notifications, NULL, EVENT_FD(event), &reader);
}

static void poll_kernel(struct event *event)
{
	monitor_audit();
	event_add_timer(zrouter.master, poll_kernel, NULL, POLL_SECONDS, &reader);
}

static void close_socket(void)
{
	if (notifications)
		mnl_socket_close(notifications);
	notifications = NULL;
}

void monitor_init(int (*broken)(struct interface *ifp))
{
	const int size = BUFFER_OCTETS;
	int fd;

	tell_broken = broken;
	notifications = mnl_socket_open2(NETLINK_ROUTE, SOCK_CLOEXEC | SOCK_NONBLOCK);
	if (!notifications ||
	    mnl_socket_bind(notifications, RTMGRP_LINK | RTMGRP_TC, MNL_SOCKET_AUTOPID)) {
		zlog_err("VPLS cannot watch links and filters, and will poll them: %m");
		close_socket();
		event_add_timer(zrouter.master, poll_kernel, NULL, POLL_SECONDS, &reader);
		return;
	}
	fd = mnl_socket_get_fd(notifications);
	frr_with_privs (&zserv_privs)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size));
	event_add_read(zrouter.master, read_notifications, NULL, fd, &reader);
}

void monitor_finish(void)
{
	event_cancel(&reader);
	event_cancel(&mender);
	close_socket();
	darr_free(doubted);
	link_intents_finish();
	tc_finish();
}
