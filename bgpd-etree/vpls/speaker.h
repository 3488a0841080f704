// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the BGP instance as a whole, and tells zebra its router id and how its sessions stand. */
#ifndef ETREE_BGPD_VPLS_SPEAKER_H
#define ETREE_BGPD_VPLS_SPEAKER_H

#include "lib/vpls_message.h"

struct bgp_dest;
struct bgp_path_info;
struct peer;

/* `idle` says whether every received route has been reported to zebra. */
void vpls_speaker_init(bool (*idle)(void));
void vpls_speaker_finish(void);

/* Opens the conversation on a new connection. */
void vpls_speaker_hello(void);
/* zebra has sent all its services. */
void vpls_speaker_replay_done(void);
/* Call before reporting routes: zebra must hear of a lost session before its routes go. */
void vpls_speaker_report_sessions(void);

bool vpls_path_is_relayed(const struct bgp_path_info *path);
/* Why that neighbour's path is being removed from the route. */
enum vpls_loss vpls_path_loss(struct bgp_dest *dest, const struct peer *peer);

#endif
