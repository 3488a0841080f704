// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Synchronous route netlink requests, for the main pthread. zebra's own
 * sockets belong to its dataplane pthread, and cannot make links.
 */
#ifndef ETREE_ZEBRA_KERNEL_NETLINK_H
#define ETREE_ZEBRA_KERNEL_NETLINK_H

#include <libmnl/libmnl.h>
#include <linux/rtnetlink.h>

#include "lib/frrevent.h"

struct rtnl_request {
	struct nlmsghdr header;
	char payload[1024];
	struct nlattr *nests[3];
	unsigned int depth;
};

/* Starts a request, and returns its zeroed family header (ifinfomsg, ndmsg...). */
void *rtnl_begin(struct rtnl_request *request, uint16_t type, uint16_t flags, size_t family_size);
/* The same for a link, which is given by its ifindex or, if that is 0, by its name. */
struct ifinfomsg *rtnl_begin_link(struct rtnl_request *request, uint16_t type, uint16_t flags,
				  int ifindex, const char *name);
/* The rest of the request goes into an attribute of that type. */
void rtnl_nest(struct rtnl_request *request, uint16_t type);
/* The rest of the request is about a new link of that kind. */
void rtnl_nest_kind(struct rtnl_request *request, const char *kind);

/* Sends it with privileges and hands each reply to `reply`, if given. Returns 0 or -errno. */
int rtnl_send(struct rtnl_request *request, mnl_cb_t reply, void *arg);
/* The same for a query in another netlink protocol, on a socket that lasts only for the call. */
int netlink_ask(int protocol, struct rtnl_request *request, mnl_cb_t reply, void *arg);

/* The attribute of that type in a message with such a family header, or NULL. */
const struct nlattr *rtnl_attribute(const struct nlmsghdr *message, size_t family_size,
				    uint16_t type);
/* The same within a nest, which may be NULL. */
const struct nlattr *rtnl_nested(const struct nlattr *nest, uint16_t type);
/* An attribute's value; 0 or "" for NULL. */
uint32_t rtnl_u32(const struct nlattr *attribute);
const char *rtnl_text(const struct nlattr *attribute);

struct netlink_listener {
	mnl_cb_t received;
	/* The kernel has dropped notifications. */
	void (*overrun)(void);
	/* Our own requests cause its notifications, so it is also read between them. */
	bool hears_requests;
	/* NULL while it does not listen. */
	struct mnl_socket *socket;
	struct event *reader;
};

/* Follows multicast groups from zebra's event loop. Returns the descriptor, or -errno. */
int netlink_listen(struct netlink_listener *listener, int protocol, unsigned int groups);
void netlink_stop_listening(struct netlink_listener *listener);

/* From now on links and filters stay as they are, whatever is asked. */
void rtnl_freeze(void);
bool rtnl_frozen(void);
void rtnl_close(void);

#endif
