// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Keeps leaves apart while the two ends of a pseudowire may read its frames differently.
 *
 * Sending: where a former advert of ours (history.h) would make the peer take a
 * leaf's frame for a root's, leaves' frames are held back. Each change of meaning
 * gives us a fresh label, so any frame on that label proves that the peer has
 * heard. A peer that has ever sent a probe answers ours, and is held until it does.
 * Any other may just have nothing to send, and is held until the advert is forgotten.
 *
 * Receiving: with two ways to hear a route, a peer's older advert can follow its
 * newer one. So after a change, all frames from a peer that answers probes count
 * as leaves' until it has answered on the label of the advert that we go by.
 */
#ifndef ETREE_ZEBRA_SERVICE_HOLD_H
#define ETREE_ZEBRA_SERVICE_HOLD_H

#include "zebra-etree/base/pacer.h"

struct vpls_pseudowire;
struct vpls_remote;

struct pseudowire_hold {
	bool leaves_held;
	bool unconfirmed;

	/* The local and the remote label at the last probe. */
	uint32_t probed_labels[2];
	uint32_t retry_msec;
	struct event *retry;
	struct paced_job prober;
};

/* Before `remote` replaces what the pseudowire knew of its peer. */
void hold_hear(struct vpls_pseudowire *pw, const struct vpls_remote *remote);
/* Decides the two flags, for a pseudowire that is about to be installed. */
void hold_review(struct vpls_pseudowire *pw);
/* The data path ends either hold by itself, a moment before the flag follows. */
bool hold_keeps_leaves(const struct vpls_pseudowire *pw);
bool hold_peer_unconfirmed(const struct vpls_pseudowire *pw);

/* Once it is installed, and once it no longer is. */
void hold_start_probing(struct vpls_pseudowire *pw);
void hold_stop_probing(struct vpls_pseudowire *pw);

#endif
