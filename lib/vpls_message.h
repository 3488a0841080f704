// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The opaque ZAPI messages between bgpd and zebra.
 *
 * zebra owns the services and their labels, and tells bgpd what to advertise
 * and import. bgpd reports the routes that match. Every message holds the whole
 * state of its subject, so a lost connection is repaired by sending all again:
 *
 *   bgpd                     zebra
 *   HELLO            ->
 *                    <-      WELCOME, SERVICE ..., REPLAY_DONE
 *   ROUTES ..., SPEAKER ->
 */
#ifndef ETREE_VPLS_MESSAGE_H
#define ETREE_VPLS_MESSAGE_H

#include "lib/ipaddr.h"
#include "lib/stream.h"

#include "lib/vpls_block.h"
#include "lib/vpls_community.h"
#include "lib/vpls_rd.h"

#define VPLS_MESSAGE_VERSION 3

/* These keep the largest message within ZEBRA_MAX_PACKET_SIZ. */
#define VPLS_BLOCKS_MAX	       1280
#define VPLS_ROUTE_TARGETS_MAX 64
#define VPLS_PATHS_MAX	       16

/* No encoded struct vpls_routes is longer. */
#define VPLS_ROUTES_SIZE_MAX (19 + 49 * VPLS_PATHS_MAX)

/* Opaque types, far from those in FRR's own registry. */
enum vpls_message_type {
	/* bgpd: struct vpls_speaker, once per connection. */
	VPLS_MESSAGE_HELLO = 0x45540001,
	/* bgpd: struct vpls_speaker, when it changes. */
	VPLS_MESSAGE_SPEAKER,
	/* bgpd: one struct vpls_routes after another. */
	VPLS_MESSAGE_ROUTES,
	/* zebra: struct vpls_advert. */
	VPLS_MESSAGE_SERVICE,
	/* zebra: a 32-bit service id. bgpd withdraws, and reports nothing more for it. */
	VPLS_MESSAGE_SERVICE_DELETE,
	/* zebra: empty. Services not sent since HELLO are gone. */
	VPLS_MESSAGE_REPLAY_DONE,
	/*
	 * zebra, at once: an octet that is nonzero if our labels still forward as
	 * they were last advertised. A replay will follow, and End-of-RIB waits for it.
	 */
	VPLS_MESSAGE_WELCOME,
	/* zebra: a 32-bit service id. bgpd reports that service's routes again. */
	VPLS_MESSAGE_RESEND,
};

struct vpls_speaker {
	uint16_t version;
	/* Zero without a BGP instance. */
	struct in_addr router_id;
	/* Every neighbour in the family has sent End-of-RIB, and its routes are reported. */
	bool converged;
	/* A session of the family is established. */
	bool connected;
	/* For so many seconds every neighbour would keep our routes, should bgpd die now. */
	uint16_t restart_time;
	/* The longest restart time that is offered here or by a neighbour. */
	uint16_t longest_restart_time;
	/* The neighbours that are configured in the family. */
	uint16_t neighbors;
	/* Those in session that have a route, and have sent something in half the hold time. */
	uint16_t sessions;
	/* It has or had neighbours, and none that has a route is in session or restarting. */
	bool isolated;
};

/* What bgpd advertises and imports for one service. */
struct vpls_advert {
	/* Never reused while zebra runs, so that a late report finds no new owner. */
	uint32_t service_id;
	struct vpls_rd rd;
	uint16_t ve_id;
	struct ipaddr next_hop;
	struct vpls_signal signal;
	uint32_t local_pref;
	bool has_med;
	uint32_t med;
	/* A route whose label base changes is first withdrawn for so many milliseconds. */
	uint16_t hold_down;

	uint16_t import_count;
	uint16_t export_count;
	uint16_t block_count;
	struct vpls_rt imports[VPLS_ROUTE_TARGETS_MAX];
	struct vpls_rt exports[VPLS_ROUTE_TARGETS_MAX];
	/* Must stay last: bgpd keeps only those in use. */
	struct vpls_block blocks[VPLS_BLOCKS_MAX];
};

struct vpls_route_key {
	struct vpls_rd rd;
	uint16_t ve_id;
	uint16_t offset;
};

struct vpls_path {
	struct ipaddr next_hop;
	uint16_t block_size;
	uint32_t label_base;
	uint32_t local_pref;
	struct vpls_signal signal;
	/* bgpd has no route to the next hop. */
	bool unreachable;
	/* The neighbour that sent it is a reflector or a border router, and not its PE. */
	bool relayed;
};

/* Why a path has gone, and so what that says of its PE. */
enum vpls_loss {
	/* It was withdrawn, or the session with the PE itself has failed. */
	VPLS_LOSS_PE_GONE,
	/* The session was reset, and the neighbour may soon send it again. */
	VPLS_LOSS_SESSION_RESET,
	/* The session with the neighbour that relayed it is down. */
	VPLS_LOSS_RELAY_DOWN,
	/* Its neighbour is no longer configured. */
	VPLS_LOSS_NEIGHBOR_REMOVED,
};

/*
 * All received paths of one route that a service imports, one per next hop.
 * It replaces the last report for that key, so none means withdrawn.
 */
struct vpls_routes {
	uint32_t service_id;
	struct vpls_route_key key;
	/* An enum vpls_loss, for the path that went last. */
	uint8_t loss;
	uint16_t path_count;
	struct vpls_path paths[VPLS_PATHS_MAX];
};

/* The decoders return false for a message that is short or breaks a limit. */
void vpls_speaker_encode(struct stream *s, const struct vpls_speaker *speaker);
bool vpls_speaker_decode(struct stream *s, struct vpls_speaker *speaker);
void vpls_advert_encode(struct stream *s, const struct vpls_advert *advert);
bool vpls_advert_decode(struct stream *s, struct vpls_advert *advert);
void vpls_routes_encode(struct stream *s, const struct vpls_routes *routes);
bool vpls_routes_decode(struct stream *s, struct vpls_routes *routes);

#endif
