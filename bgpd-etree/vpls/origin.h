// SPDX-License-Identifier: GPL-2.0-or-later
/* Our own routes: one for each label block of each service. */
#ifndef ETREE_BGPD_VPLS_ORIGIN_H
#define ETREE_BGPD_VPLS_ORIGIN_H

#include "lib/vpls_message.h"

/*
 * Puts the routes of `advert` in place of those of `previous`. Either may be
 * NULL. An advert must stay valid until it is replaced or marked stale.
 */
void vpls_origin_replace(const struct vpls_advert *previous, const struct vpls_advert *advert);

/* Withdraws the advert's routes, whichever advert has them next, until the second call. */
void vpls_origin_suppress(const struct vpls_advert *advert);
void vpls_origin_unsuppress(void);

/* Forgets every advert but keeps its routes as stale, for a later advert to take over. */
void vpls_origin_mark_stale(void);
void vpls_origin_withdraw_stale(void);

/* Gives a new BGP instance the routes. */
void vpls_origin_restore(void);

bool vpls_origin_any(void);

void vpls_origin_finish(void);

#endif
