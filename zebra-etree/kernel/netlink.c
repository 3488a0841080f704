// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/kernel/netlink.h"

#define BUFFER_OCTETS	   32768
#define REQUESTS_PER_DRAIN 16
/* More than a socket holds, so that only a storm that goes on is cut short. */
#define READS_PER_DRAIN 4096

static struct mnl_socket *rtnl;
static struct netlink_listener *request_listener;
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

void rtnl_nest(struct rtnl_request *request, uint16_t type)
{
	request->nests[request->depth++] = mnl_attr_nest_start(&request->header, type);
}

void rtnl_nest_kind(struct rtnl_request *request, const char *kind)
{
	rtnl_nest(request, IFLA_LINKINFO);
	mnl_attr_put_strz(&request->header, IFLA_INFO_KIND, kind);
	rtnl_nest(request, IFLA_INFO_DATA);
}

static void close_socket(struct mnl_socket **link)
{
	if (*link)
		mnl_socket_close(*link);
	*link = NULL;
}

static void drain(struct netlink_listener *listener)
{
	static char buffer[BUFFER_OCTETS] __attribute__((aligned(8)));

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

/* Opens the socket if it is not open. */
static int exchange(struct mnl_socket **link, int protocol, struct rtnl_request *request,
		    mnl_cb_t reply, void *arg)
{
	static char buffer[BUFFER_OCTETS] __attribute__((aligned(8)));
	static uint32_t sequence;
	int status = MNL_CB_OK;

	while (request->depth)
		mnl_attr_nest_end(&request->header, request->nests[--request->depth]);
	request->header.nlmsg_seq = ++sequence;
	if (!*link)
		*link = mnl_socket_open2(protocol, SOCK_CLOEXEC);
	if (!*link || mnl_socket_sendto(*link, request, request->header.nlmsg_len) < 0)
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
	if (request_listener && ++count % REQUESTS_PER_DRAIN == 0)
		drain(request_listener);
	frr_with_privs (&zserv_privs)
		error = exchange(&rtnl, NETLINK_ROUTE, request, reply, arg);
	return error;
}

int netlink_ask(int protocol, struct rtnl_request *request, mnl_cb_t reply, void *arg)
{
	struct mnl_socket *link = NULL;
	int error = 0;

	frr_with_privs (&zserv_privs)
		error = exchange(&link, protocol, request, reply, arg);
	close_socket(&link);
	return error;
}

static void read_notifications(struct event *event)
{
	struct netlink_listener *listener = EVENT_ARG(event);

	drain(listener);
	event_add_read(zebra_loop(), read_notifications, listener, EVENT_FD(event),
		       &listener->reader);
}

int netlink_listen(struct netlink_listener *listener, int protocol, unsigned int groups)
{
	int fd = -1;

	frr_with_privs (&zserv_privs) {
		listener->socket = mnl_socket_open2(protocol, SOCK_CLOEXEC | SOCK_NONBLOCK);
		if (!listener->socket || mnl_socket_bind(listener->socket, groups, 0))
			fd = -errno;
		else
			fd = mnl_socket_get_fd(listener->socket);
	}
	if (listener->hears_requests)
		request_listener = listener;
	if (fd < 0)
		close_socket(&listener->socket);
	else
		event_add_read(zebra_loop(), read_notifications, listener, fd, &listener->reader);
	return fd;
}

void netlink_stop_listening(struct netlink_listener *listener)
{
	event_cancel(&listener->reader);
	close_socket(&listener->socket);
}

const struct nlattr *rtnl_attribute(const struct nlmsghdr *message, size_t family_size,
				    uint16_t type)
{
	const struct nlattr *attribute;

	mnl_attr_for_each (attribute, message, family_size)
		if (mnl_attr_get_type(attribute) == type)
			return attribute;
	return NULL;
}

const struct nlattr *rtnl_nested(const struct nlattr *nest, uint16_t type)
{
	const struct nlattr *attribute;

	if (nest)
		mnl_attr_for_each_nested (attribute, nest)
			if (mnl_attr_get_type(attribute) == type)
				return attribute;
	return NULL;
}

uint32_t rtnl_u32(const struct nlattr *attribute)
{
	return attribute ? mnl_attr_get_u32(attribute) : 0;
}

const char *rtnl_text(const struct nlattr *attribute)
{
	return attribute ? mnl_attr_get_str(attribute) : "";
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
	close_socket(&rtnl);
}
