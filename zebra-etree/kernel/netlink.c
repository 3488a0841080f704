// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/kernel/netlink.h"
#include "zebra-etree/frr/zebra.h"

DEFINE_HOOK(rtnl_drain, (), ());

#define REQUESTS_PER_DRAIN 16
/* More than a socket holds, so that only a storm that goes on is cut short. */
#define READS_PER_DRAIN 4096

static struct mnl_socket *rtnl;
static uint32_t sequence;
static bool frozen;

void *rtnl_begin(struct rtnl_request *request, uint16_t type, uint16_t flags, size_t family_size)
{
	memset(request, 0, sizeof(*request));
	mnl_nlmsg_put_header(request);
	request->header.nlmsg_type = type;
	request->header.nlmsg_flags = NLM_F_REQUEST | NLM_F_ACK | flags;
	return mnl_nlmsg_put_extra_header(&request->header, family_size);
}

struct ifinfomsg *rtnl_begin_link(struct rtnl_request *request, uint16_t type, uint16_t flags,
				  int ifindex, const char *name)
{
	struct ifinfomsg *link = rtnl_begin(request, type, flags, sizeof(*link));

	link->ifi_index = ifindex;
	if (name)
		mnl_attr_put_strz(&request->header, IFLA_IFNAME, name);
	return link;
}

/* Opens the socket if it is not open. */
static int exchange(struct mnl_socket **link, int protocol, struct nlmsghdr *request,
		    mnl_cb_t reply, void *arg)
{
	static char buffer[32768] __attribute__((aligned(8)));
	int status = MNL_CB_OK;

	if (!*link)
		*link = mnl_socket_open2(protocol, SOCK_CLOEXEC);
	if (!*link)
		return -errno;

	request->nlmsg_seq = ++sequence;
	if (mnl_socket_sendto(*link, request, request->nlmsg_len) < 0)
		return -errno;

	while (status == MNL_CB_OK) {
		ssize_t length = mnl_socket_recvfrom(*link, buffer, sizeof(buffer));

		if (length < 0 && errno != EINTR)
			return -errno;
		/* What is left of an abandoned dump belongs to an older request. */
		if (length > 0 && ((struct nlmsghdr *)buffer)->nlmsg_seq == sequence)
			status = mnl_cb_run(buffer, length, sequence, 0, reply, arg);
	}
	return status == MNL_CB_ERROR ? -errno : 0;
}

int rtnl_send(struct rtnl_request *request, mnl_cb_t reply, void *arg)
{
	static unsigned int count;
	int error = 0;

	if (frozen)
		return -ESHUTDOWN;
	if (++count % REQUESTS_PER_DRAIN == 0)
		hook_call(rtnl_drain);
	frr_with_privs (&zserv_privs)
		error = exchange(&rtnl, NETLINK_ROUTE, &request->header, reply, arg);
	return error;
}

int netlink_ask(int protocol, struct rtnl_request *request, mnl_cb_t reply, void *arg)
{
	struct mnl_socket *link = NULL;
	int error = 0;

	frr_with_privs (&zserv_privs)
		error = exchange(&link, protocol, &request->header, reply, arg);
	if (link)
		mnl_socket_close(link);
	return error;
}

void netlink_drain(struct netlink_listener *listener)
{
	static char buffer[32768] __attribute__((aligned(8)));

	for (int reads = 0; listener->socket && reads < READS_PER_DRAIN; reads++) {
		ssize_t length = mnl_socket_recvfrom(listener->socket, buffer, sizeof(buffer));

		if (length > 0)
			mnl_cb_run(buffer, length, 0, 0, listener->received, NULL);
		else if (errno == ENOBUFS || errno == ENOSPC)
			listener->overrun();
		else
			return;
	}
}

static void read_notifications(struct event *event)
{
	struct netlink_listener *listener = EVENT_ARG(event);

	netlink_drain(listener);
	event_add_read(zebra_loop(), read_notifications, listener, EVENT_FD(event),
		       &listener->reader);
}

int netlink_listen(struct netlink_listener *listener, int protocol, unsigned int groups)
{
	int fd = -1;

	frr_with_privs (&zserv_privs) {
		listener->socket = mnl_socket_open2(protocol, SOCK_CLOEXEC | SOCK_NONBLOCK);
		fd = listener->socket &&
				     !mnl_socket_bind(listener->socket, groups, MNL_SOCKET_AUTOPID)
			     ? mnl_socket_get_fd(listener->socket)
			     : -errno;
	}
	if (fd < 0)
		netlink_stop_listening(listener);
	else
		event_add_read(zebra_loop(), read_notifications, listener, fd, &listener->reader);
	return fd;
}

void netlink_stop_listening(struct netlink_listener *listener)
{
	event_cancel(&listener->reader);
	if (listener->socket)
		mnl_socket_close(listener->socket);
	listener->socket = NULL;
}

const struct nlattr *rtnl_attribute(const struct nlmsghdr *message, size_t family_size,
				    uint16_t type)
{
	const struct nlattr *attribute;

	mnl_attr_for_each (attribute, message, family_size) {
		if (mnl_attr_get_type(attribute) == type)
			return attribute;
	}
	return NULL;
}

const struct nlattr *rtnl_nested(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *attribute;

	if (!nest)
		return NULL;
	mnl_attr_for_each_nested (attribute, nest) {
		if (mnl_attr_get_type(attribute) == type)
			return attribute;
	}
	return NULL;
}

void rtnl_freeze(void)
{
	frozen = true;
}

bool rtnl_frozen(void)
{
	return frozen;
}

void rtnl_close(void)
{
	if (rtnl)
		mnl_socket_close(rtnl);
	rtnl = NULL;
}
