// SPDX-License-Identifier: GPL-2.0-or-later
/* Follows the BGP instance as a whole, and tells zebra its router id and when it has converged. */
#ifndef ETREE_BGPD_VPLS_SPEAKER_H
#define ETREE_BGPD_VPLS_SPEAKER_H

void vpls_speaker_init(void);
void vpls_speaker_finish(void);

/* Opens the conversation on a new connection. */
void vpls_speaker_hello(void);
/* zebra has sent all its services. */
void vpls_speaker_replay_done(void);

#endif
