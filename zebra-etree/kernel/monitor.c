// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrstr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/base/pacer.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/holds.h"
#include "zebra-etree/kernel/link.h"
#include "zebra-etree/kernel/link_facts.h"
#include "zebra-etree/kernel/monitor.h"

/* Less than zebra's own sockets have, whose overrun ends the process. */
#define BUFFER_OCTETS (1 << 20)
/* Without notifications. */
#define POLL_SECONDS 1
/* Between audits, while overruns go on. */
#define AUDIT_PAUSE_SECONDS 2

static struct netlink_listener listener;
static int (*tell_broken)(struct interface *ifp);
/* A dynamic array of ifindexes. */
static int *suspects;
static bool audit_due;
static time_t overrun_at;
static struct event *auditor;
static struct paced_job checker;

/* It would get every flooded frame of the service, a leaf's too. */
static bool is_foreign_port(const struct link_intent *intent, const struct link_facts *facts)
{
	return link_is_ours(facts->master) && intent->master != facts->master && !intent->deleting;
}

static bool own_link_deviates(const struct link_intent *intent, const struct link_facts *facts)
{
	return intent->name[0] &&
	       (!strmatch(facts->name, intent->name) || facts->group != LINK_GROUP_LIVE ||
		facts->master != intent->master || intent->up != !!(facts->flags & IFF_UP) ||
		(intent->mtu && intent->mtu != facts->mtu));
}

static bool port_flags_deviate(const struct link_intent *intent, const struct link_facts *facts)
{
	return intent->inert && (facts->forwards || facts->isolated != intent->isolated);
}

/* CFM's membership is lost when the link leaves the namespace, however soon it returns. */
static bool lacks_promiscuity(const struct port *port, enum port_user user,
			      const struct link_facts *facts)
{
	return port->uses[user].promiscuous_holds &&
	       !(user == PORT_USER_VPLS ? facts->flags & IFF_PROMISC : facts->promiscuity);
}

static bool link_deviates(const struct port *port, const struct link_facts *facts)
{
	const struct link_intent *intent = &port->intent;

	return is_foreign_port(intent, facts) ||
	       (intent->master && facts->master != intent->master) ||
	       own_link_deviates(intent, facts) || port_flags_deviate(intent, facts) ||
	       lacks_promiscuity(port, PORT_USER_VPLS, facts) ||
	       lacks_promiscuity(port, PORT_USER_CFM, facts);
}

static void repair_own_link(struct link_intent *intent, const struct link_facts *facts)
{
	if (facts->master != intent->master)
		link_set_master(facts->ifindex, 0);
	/* Another link may have taken the name. */
	if (link_index(intent->name) > 0)
		strlcpy(intent->name, facts->name, sizeof(intent->name));
	link_set_identity(facts->ifindex, intent->name);
	if (intent->mtu)
		link_set_mtu(facts->ifindex, intent->mtu);
	(intent->up ? link_set_up : link_set_down)(facts->ifindex);
}

/* Returns false if the link is out of its bridge. */
static bool repair_link(struct port *port, const struct link_facts *facts)
{
	struct link_intent *intent = &port->intent;

	if (is_foreign_port(intent, facts)) {
		if (!registry_find(facts->master)->intent.deleting)
			zlog_warn("VPLS: %s does not belong in a service's bridge; taking it out",
				  facts->name);
		link_leave(port->ifindex, facts->master);
		return false;
	}
	if (intent->master && facts->master != intent->master)
		return false;

	zlog_warn("VPLS: repairing an external change to link %s", facts->name);
	if (port_flags_deviate(intent, facts))
		link_set_inert(port->ifindex, intent->isolated);
	if (own_link_deviates(intent, facts))
		repair_own_link(intent, facts);
	for (enum port_user user = 0; user < PORT_USERS; user++)
		if (lacks_promiscuity(port, user, facts))
			port_renew_promiscuous(port, user);
	return true;
}

/* Returns false if its user has to act. */
static bool repair(struct port *port)
{
	bool was_needed = port_is_ours(port) || port->intent.master, filters_intact;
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
	return (!link_deviates(port, &facts) || repair_link(port, &facts)) && filters_intact;
}

static void check(int ifindex)
{
	struct port *port = registry_find(ifindex);
	struct interface *ifp = interface_at(ifindex);
	bool intact;

	/* A notification that is read meanwhile has it checked once more. */
	port->queued = false;
	intact = repair(port);
	port->checks_due--;
	registry_put(port);
	/* If zebra does not know the link, it has told of its end or will tell of its coming. */
	if (!intact && ifp)
		tell_broken(ifp);
}

static void check_suspects(struct paced_job *job);

static void suspect(int ifindex)
{
	struct port *port = registry_get(ifindex);

	if (port->queued)
		return;
	port->queued = true;
	port->checks_due++;
	darr_push(suspects, ifindex);
	pacer_add_first(&checker, check_suspects);
}

/* All that we have changed, and any other that is in a bridge of ours. */
static void suspect_all(void)
{
	struct link_facts *all = link_facts_dump(AF_BRIDGE), *facts;

	for (struct port *port = registry_after(0); port; port = registry_after(port->ifindex))
		suspect(port->ifindex);
	darr_foreach_p (all, facts)
		if (link_is_ours(facts->master))
			suspect(facts->ifindex);
	darr_free(all);
}

static void check_suspects(struct paced_job *job)
{
	if (audit_due) {
		audit_due = false;
		suspect_all();
	}
	while (darr_len(suspects) && !pacer_turn_is_over())
		check(darr_pop(suspects));
	if (darr_len(suspects))
		pacer_add_first(job, check_suspects);
}

void monitor_audit(void)
{
	audit_due = true;
	pacer_add_first(&checker, check_suspects);
}

static void link_changed(const struct nlmsghdr *message)
{
	const struct ifinfomsg *link = mnl_nlmsg_get_payload(message);
	const struct link_facts facts = link_facts_parse(message);
	const struct port *port = registry_find(facts.ifindex);
	bool changed;

	if (!port)
		changed = link_is_ours(facts.master);
	else if (link->ifi_family == AF_BRIDGE)
		changed = port_flags_deviate(&port->intent, &facts);
	else
		changed = link_deviates(port, &facts);
	if (changed || (port && message->nlmsg_type == RTM_DELLINK))
		suspect(facts.ifindex);
}

static void filters_changed(const struct nlmsghdr *message)
{
	const struct tcmsg *header = mnl_nlmsg_get_payload(message);

	if (registry_find(header->tcm_ifindex) && !tc_is_expected(message))
		suspect(header->tcm_ifindex);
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

static void audit(struct event *event)
{
	monitor_audit();
	if (!listener.socket)
		event_add_timer(zebra_loop(), audit, NULL, POLL_SECONDS, &auditor);
}

static void overrun(void)
{
	event_add_timer(zebra_loop(), audit, NULL,
			monitor_overrun_alarm() ? AUDIT_PAUSE_SECONDS : 0, &auditor);
	monitor_raise_overrun();
}

static int drain(void)
{
	netlink_drain(&listener);
	return 0;
}

void monitor_init(int (*broken)(struct interface *ifp))
{
	const int size = BUFFER_OCTETS;
	int fd;

	tell_broken = broken;
	listener = (struct netlink_listener){ notified, overrun };
	fd = netlink_listen(&listener, NETLINK_ROUTE, RTMGRP_LINK | RTMGRP_TC);
	if (fd < 0) {
		zlog_err("VPLS cannot watch links and filters, and will poll them: %s",
			 safe_strerror(-fd));
		event_add_timer(zebra_loop(), audit, NULL, POLL_SECONDS, &auditor);
		return;
	}
	hook_register(rtnl_drain, drain);
	frr_with_privs (&zserv_privs)
		setsockopt(fd, SOL_SOCKET, SO_RCVBUFFORCE, &size, sizeof(size));
}

void monitor_finish(void)
{
	netlink_stop_listening(&listener);
	event_cancel(&auditor);
	pacer_cancel(&checker);
	darr_free(suspects);
	link_delete_finish();
	port_holds_finish();
	registry_finish();
	tc_finish();
}
