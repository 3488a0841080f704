// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What this PE advertises, and has lately advertised.
 *
 * No signalling protocol here says that a peer has acted on a message, so a peer
 * may still read our frames by any former advert. An advert is kept under each
 * scope by which a peer or an operator may know the service: its name, a route
 * target, a PW ID. So it outlasts a service that is renamed, or deleted and made
 * again. A file makes it outlast zebra too.
 */
#ifndef ETREE_ZEBRA_SERVICE_HISTORY_H
#define ETREE_ZEBRA_SERVICE_HISTORY_H

#include "lib/state.h"
#include "lib/vpls_negotiate.h"

/* Twice BGP's default restart time: one for a speaker to return, and one for it to converge. */
#define HISTORY_DEFAULT_MSEC 240000

struct advert;

struct former_advert {
	struct vpls_pe pe;
	/* Until when a peer may be going by it, in clock_msec() time. */
	int64_t until;
};

/* One service's part in the history. All are dynamic arrays. */
struct service_history {
	struct advert **in_force;
	struct advert **noted;
	struct former_advert *formers;
};

/*
 * Each reconciliation notes all that is in force. `keep_msec` is how long a peer
 * may go by it after it is not.
 */
void history_note(struct service_history *history, const struct vpls_pe *pe, int64_t keep_msec,
		  const char *scope, ...) PRINTFRR(4, 5);
/* What has not been noted again becomes former. With nothing noted, this frees the arrays. */
void history_settle(struct service_history *history);

/* Until when `peer` may take the leaves' frames that we send under `ours` for roots'; or 0. */
int64_t history_leaks_until(const struct service_history *history, const struct vpls_pe *peer,
			    const struct vpls_agreement *ours);

/* Adds what is wrong with the file to a list of texts. */
void history_warnings(struct state *warnings);

void history_init(void);
void history_finish(void);

#endif
