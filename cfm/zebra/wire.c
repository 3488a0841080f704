// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <net/ethernet.h>
#include <netpacket/packet.h>

#include "cfm/zebra/wire.h"
#include "zebra-etree/frr/zebra.h"

/* Room for a CCM from each of many thousands of MEPs while a driver's queue drains. */
#define SEND_BUFFER (16 << 20)

/* One for each route, whose mark tells cfm_transmit() of it. */
static int sockets[CFM_ROUTES] = { [0 ... CFM_ROUTES - 1] = -1 };

static int open_socket(uint32_t mark)
{
	int fd = socket(AF_PACKET, SOCK_RAW | SOCK_NONBLOCK | SOCK_CLOEXEC, 0);
	int size = SEND_BUFFER;

	if (fd < 0)
		return -1;
	if (setsockopt(fd, SOL_SOCKET, SO_MARK, &mark, sizeof(mark))) {
		close(fd);
		return -1;
	}
	/* A user namespace may not go past the system's limit. */
	if (setsockopt(fd, SOL_SOCKET, SO_SNDBUFFORCE, &size, sizeof(size)))
		setsockopt(fd, SOL_SOCKET, SO_SNDBUF, &size, sizeof(size));
	return fd;
}

bool cfm_wire_open(void)
{
	for (int route = 0; route < CFM_ROUTES; route++) {
		frr_with_privs (&zserv_privs)
			sockets[route] = open_socket(CFM_MARK(route));
		if (sockets[route] < 0)
			return false;
	}
	return true;
}

void cfm_wire_close(void)
{
	for (size_t i = 0; i < array_size(sockets); i++) {
		if (sockets[i] >= 0)
			close(sockets[i]);
		sockets[i] = -1;
	}
}

/* Up to two, as on the wire. */
struct tags {
	uint16_t words[4];
	size_t count;
};

static void add_tag(struct tags *tags, const struct cfm_frame *frame, uint16_t tpid, uint16_t vlan)
{
	if (!vlan)
		return;
	tags->words[tags->count++] = htons(tpid);
	tags->words[tags->count++] = htons(frame->priority << CFM_PRIORITY_SHIFT |
					   (frame->drop_eligible ? CFM_DROP_ELIGIBLE : 0) | vlan);
}

static int transmit(enum cfm_route route, int ifindex, const struct cfm_frame *frame,
		    struct tags *tags)
{
	static const uint8_t padding[ETH_ZLEN];
	uint16_t ethertype = htons(CFM_ETHERTYPE);
	size_t unpadded = ETH_HLEN + frame->length;
	struct sockaddr_ll to = {
		.sll_family = AF_PACKET,
		.sll_protocol = tags->count ? tags->words[0] : ethertype,
		.sll_ifindex = ifindex,
	};
	struct iovec parts[] = {
		{ (void *)&frame->destination, ETH_ALEN },
		{ (void *)&frame->source, ETH_ALEN },
		{ tags->words, tags->count * sizeof(tags->words[0]) },
		{ &ethertype, sizeof(ethertype) },
		{ (void *)frame->pdu, frame->length },
		{ (void *)padding, ETH_ZLEN - MIN(unpadded, (size_t)ETH_ZLEN) },
	};
	struct msghdr message = {
		.msg_name = &to,
		.msg_namelen = sizeof(to),
		.msg_iov = parts,
		.msg_iovlen = array_size(parts),
	};

	return sendmsg(sockets[route], &message, 0) < 0 ? errno : 0;
}

int cfm_wire_send(const struct cfm_frame *frame, const struct cfm_inlet *inlet)
{
	struct tags tags = {};

	if (frame->side == CFM_BRIDGE && inlet->bridge)
		return transmit(inlet->leaf ? CFM_ROUTE_AS_LEAF : CFM_ROUTE_AS_ROOT, inlet->bridge,
				frame, &tags);

	add_tag(&tags, frame, frame->tpid, frame->place.vlan);
	add_tag(&tags, frame, ETH_P_8021Q, frame->place.inner_vlan);
	return transmit(frame->side == CFM_WIRE ? CFM_ROUTE_WIRE : CFM_ROUTE_PORT,
			(int)frame->place.ifindex, frame, &tags);
}

struct cfm_frame cfm_wire_frame(const struct cfm_capture *capture)
{
	struct cfm_frame frame = {
		.place = capture->place,
		.side = capture->side,
		.arrival = capture->time,
		.transit = capture->transit,
		.tpid = capture->tpid,
		.priority = capture->tci >> CFM_PRIORITY_SHIFT,
		.drop_eligible = capture->tci & CFM_DROP_ELIGIBLE,
		.pdu = (const uint8_t *)(capture + 1),
		.length = capture->length,
	};

	memcpy(&frame.destination, capture->destination, ETH_ALEN);
	memcpy(&frame.source, capture->source, ETH_ALEN);
	return frame;
}
