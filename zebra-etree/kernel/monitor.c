// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/base/clock.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/monitor.h"
#include "zebra-etree/kernel/registry.h"

/* Less than zebra's own sockets have, whose overrun ends the process. */
#define BUFFER_OCTETS (1 << 20)
/* Without notifications. */
#define POLL_SECONDS 1
/* Between audits, while overruns go on. */
#define AUDIT_PAUSE_SECONDS 2

static struct netlink_listener listener;
static int (*tell_broken)(struct interface *ifp);
static time_t overrun_at;
static struct event *audit_timer;
static struct paced_job auditor;

/* Returns false if it is not in the bridge that it should be in. */
static bool repair_link(struct port *port, const struct link_facts *facts)
{
	bool repaired;

	/* A stranger would get every flooded frame of the service, a leaf's too. */
	if (facts->master != port->intent.master && link_is_ours(facts->master)) {
		if (!registry_find(facts->master)->intent.deleting)
			zlog_warn("VPLS: %s does not belong in a service's bridge; taking it out",
				  facts->name);
		link_leave(facts->ifindex, facts->master);
		return false;
	}
	if (port->intent.master && facts->master != port->intent.master)
		return false;

	repaired = promiscuous_repair(port, facts);
	if (link_repair(facts) || repaired)
		zlog_warn("VPLS: repairing an external change to link %s", facts->name);
	return true;
}

/* Returns false if its user has to act. The port may have been freed. */
static bool repair(struct port *port)
{
	bool was_needed = link_is_ours(port->ifindex) || port->intent.master, filters_intact;
	struct link_facts facts;
	int error = link_facts_get(port->ifindex, &facts);

	if (error == -ENODEV) {
		registry_forget(port->ifindex);
		return !was_needed;
	}
	if (error || port->intent.deleting)
		return true;
	/* The filters come first, as they keep leaves apart. */
	filters_intact = tc_repair(port, facts.name);
	return repair_link(port, &facts) && filters_intact;
}

static void check(struct paced_job *job)
{
	struct port *port = container_of(job, struct port, check);
	int ifindex = port->ifindex;
	bool intact = repair(port);

	registry_put(ifindex);
	/* If zebra does not know the link, it has told of its end or will tell of its coming. */
	if (!intact && interface_at(ifindex))
		tell_broken(interface_at(ifindex));
}

/* What matters is each link that we have changed, and any other that is in a bridge of ours. */
static void suspect(struct link_facts link)
{
	if (registry_find(link.ifindex) || link_is_ours(link.master))
		pacer_add_first(&registry_get(link.ifindex)->check, check);
}

static void suspect_all(struct paced_job *job)
{
	for (struct port *port = registry_after(0); port; port = registry_after(port->ifindex))
		pacer_add_first(&port->check, check);
	link_facts_walk(AF_BRIDGE, suspect);
}

void monitor_audit(void)
{
	pacer_add_first(&auditor, suspect_all);
}

static int notified(const struct nlmsghdr *message, void *arg)
{
	const struct tcmsg *filter = mnl_nlmsg_get_payload(message);

	switch (message->nlmsg_type) {
	case RTM_NEWLINK:
	case RTM_DELLINK:
		suspect(link_facts_parse(message));
		break;
	case RTM_NEWTFILTER:
	case RTM_DELTFILTER:
	case RTM_DELCHAIN:
	case RTM_DELQDISC:
		suspect((struct link_facts){ filter->tcm_ifindex });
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

static void audit(struct event *event)
{
	monitor_audit();
	if (!listener.socket)
		event_add_timer(zebra_loop(), audit, NULL, POLL_SECONDS, &audit_timer);
}

static void overrun(void)
{
	event_add_timer(zebra_loop(), audit, NULL,
			monitor_overrun_alarm() ? AUDIT_PAUSE_SECONDS : 0, &audit_timer);
	monitor_raise_overrun();
}

void monitor_init(int (*broken)(struct interface *ifp))
{
	const int size = BUFFER_OCTETS;
	int fd;

	tell_broken = broken;
	listener = (struct netlink_listener){ notified, overrun, .hears_requests = true };
	fd = netlink_listen(&listener, NETLINK_ROUTE, RTMGRP_LINK | RTMGRP_TC);
	if (fd < 0) {
		zlog_err("VPLS cannot watch links and filters, and will poll them: %s",
			 safe_strerror(-fd));
		event_add_timer(zebra_loop(), audit, NULL, POLL_SECONDS, &audit_timer);
		return;
	}
	frr_with_privs (&zserv_privs)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size));
}

void monitor_finish(void)
{
	netlink_stop_listening(&listener);
	event_cancel(&audit_timer);
	pacer_cancel(&auditor);
	link_delete_finish();
	promiscuous_finish();
	registry_finish();
	tc_finish();
	rtnl_close();
}
