// SPDX-License-Identifier: GPL-2.0-or-later
/* underlay/ but for labels.c. Every peer is in 192.0.2.0/24, and has a route at first. */
#include "tests/fake/fake.h"

#include "zebra-etree/underlay/labels/chunks.h"
#include "zebra-etree/underlay/labels/quarantine.h"
#include "zebra-etree/underlay/ports.h"

DECLARE_DLIST(transport_users, struct transport_user, item);

struct fake_holds fake_holds;

/* By the last octet of the peer's address. */
static struct transport transports[256];
static bool unreachable[256];
static uint32_t next_label = 1000;

static uint8_t octet_of(const struct ipaddr *peer)
{
	return ntohl(peer->ipaddr_v4.s_addr);
}

static void resolve(struct transport *transport)
{
	bool up = !unreachable[octet_of(&transport->peer)];
	struct transport_user *user;

	transport->state = up ? TRANSPORT_UP : TRANSPORT_NO_ROUTE;
	transport->write_error = fib_next_hop_write(&transport->id,
						    &(struct dp_next_hop){ .path_count = up });
	frr_each (transport_users, &transport->users, user)
		user->changed(user);
}

void fake_set_route(const char *peer, bool up)
{
	const struct ipaddr address = address_of(peer);

	unreachable[octet_of(&address)] = !up;
	if (transport_users_count(&transports[octet_of(&address)].users))
		resolve(&transports[octet_of(&address)]);
}

struct transport *transport_adopt(const struct ipaddr *peer, bool udp, uint32_t id)
{
	struct transport *transport = &transports[octet_of(peer)];

	if (transport_users_count(&transport->users))
		return transport;
	*transport = (struct transport){ .peer = *peer, .udp = udp, .id = id };
	transport_users_init(&transport->users);
	if (id)
		fib_next_hop_adopt(id);
	resolve(transport);
	return transport;
}

struct transport *transport_get(const struct ipaddr *peer, bool udp)
{
	return transport_adopt(peer, udp, 0);
}

void transport_add_user(struct transport *transport, struct transport_user *user)
{
	transport_users_add_tail(&transport->users, user);
	fake_holds.transports++;
}

void transport_release(struct transport *transport, struct transport_user *user)
{
	transport_users_del(&transport->users, user);
	if (!transport_users_count(&transport->users))
		fib_next_hop_free(&transport->id);
	fake_holds.transports--;
}

/* The real one tries again by a timer. */
int transport_error(const struct transport *transport)
{
	if (transport->write_error && fib_globals)
		resolve(&transports[octet_of(&transport->peer)]);
	return transport->write_error;
}

uint32_t transport_room(const struct transport *transport)
{
	return 0;
}

struct ipsec_verdict transport_ipsec(const struct transport *transport, const struct ipaddr *local)
{
	return (struct ipsec_verdict){};
}

bool transports_inherited(void)
{
	return false;
}

void ports_hold_core(void)
{
	fake_holds.core++;
}

void ports_release_core(void)
{
	fake_holds.core--;
}

int port_hold_trunk(int ifindex)
{
	fake_holds.trunks++;
	return 0;
}

void port_release_trunk(int ifindex)
{
	fake_holds.trunks--;
}

bool label_chunk_reserve(uint8_t protocol, uint32_t base, uint32_t size)
{
	fake_holds.label_chunks++;
	return true;
}

bool label_chunk_take_back(uint8_t protocol, uint32_t base, uint32_t size)
{
	next_label = MAX(next_label, base + size);
	return label_chunk_reserve(protocol, base, size);
}

uint32_t label_chunk_allocate(uint8_t protocol, uint32_t size, uint32_t *spare, bool may_reuse)
{
	uint32_t base = next_label;

	label_chunk_take_back(protocol, base, size);
	return base;
}

void label_chunk_release(uint32_t base)
{
	fake_holds.label_chunks--;
}

uint32_t label_spare_owner(uint32_t label)
{
	return 0;
}

#define IGNORE(function, ...)                                                                      \
	void function(__VA_ARGS__)                                                                 \
	{                                                                                          \
	}

IGNORE(transports_disinherit, void)
IGNORE(ports_adopt, void)
IGNORE(ports_sync, void)
IGNORE(ports_disinherit, void)
IGNORE(port_disinherit, int ifindex)
IGNORE(label_chunks_finish, void)
IGNORE(label_spare_set, uint32_t base, uint32_t size, uint32_t owner)
IGNORE(label_mark_in_use, uint32_t base, uint32_t size)
IGNORE(label_quarantine, uint32_t base, uint32_t size)
