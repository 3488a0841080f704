// SPDX-License-Identifier: GPL-2.0-or-later
/* zebra's end of the conversation in lib/vpls_message.h, which it holds for every site. */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_LINK_H
#define ETREE_ZEBRA_SIGNALLING_BGP_LINK_H

#include "zebra-etree/signalling/bgp/site.h"

struct speaker_record {
	struct in_addr router_id;
	uint16_t restart_time;
	uint16_t longest_restart_time;
};

/* What bgpd last said. The router id outlives the connection, so a restart changes no address. */
extern struct vpls_speaker bgp_speaker;
/* When it last came, went, or began or ceased to be connected or converged, by clock_msec(). */
extern int64_t bgp_speaker_since;

/* In between, the site has an id and hears routes. */
void bgp_link_add(struct bgp_site *site);
void bgp_link_remove(struct bgp_site *site);
/* Sends the advert unless this bgpd has it already. */
void bgp_link_advertise(struct bgp_site *site, const struct vpls_advert *advert);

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

void bgp_link_init(void);
/* bgpd hears no more from this zebra, and so keeps our routes. */
void bgp_link_abandon(void);
void bgp_link_finish(void);

#endif
