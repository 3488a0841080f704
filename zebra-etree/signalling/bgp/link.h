// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's end of the conversation in lib/vpls_message.h. */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_LINK_H
#define ETREE_ZEBRA_SIGNALLING_BGP_LINK_H

#include "lib/vpls_message.h"

struct bgp_link_listener {
	void (*hear)(const struct vpls_routes *routes);
	/* bgpd has gone or is new. What it said is forgotten, or in a graceful restart is stale. */
	void (*reset)(void);
	/* Ends a graceful restart. Unless it is `in_time`, the neighbours have given up. */
	void (*sweep)(bool in_time);
	/* Whether this bgpd has the advert of every site. */
	bool (*all_advertised)(void);
};

struct speaker_record {
	struct in_addr router_id;
	uint16_t restart_time;
	uint16_t longest_restart_time;
};

/* What bgpd last said. The router id outlives the connection, so a restart changes no address. */
extern struct vpls_speaker bgp_speaker;
/* When it last came, went, or began or ceased to be connected or converged, by clock_msec(). */
extern int64_t bgp_speaker_since;

/* Sends the advert unless it equals `*sent`, a copy of the last one that this keeps. */
void bgp_link_advertise(const struct vpls_advert *advert, struct stream **sent);
/* For a message that has only a service's id. */
void bgp_link_send(enum vpls_message_type type, uint32_t service_id);

/* For the next zebra, and from the last, which makes this a restart until bgpd has converged. */
void bgp_link_record(struct speaker_record *record);
void bgp_link_adopt(const struct speaker_record *record);

/* zebra has restarted, or bgpd has under graceful restart, and bgpd has yet to converge. */
bool bgp_link_restarting(void);
/* bgpd is isolated, or seems so, only for a restart, during which neighbours keep our routes. */
bool bgp_link_routes_may_stand(void);
/*
 * How long a peer may forward on without hearing us, under graceful restart:
 * one restart time for a speaker to return, and one for it to converge.
 */
int64_t bgp_link_stale_msec(void);

void bgp_link_init(const struct bgp_link_listener *listener);
/* bgpd hears no more from this zebra, and so keeps our routes. */
void bgp_link_abandon(void);
void bgp_link_finish(void);

#endif
