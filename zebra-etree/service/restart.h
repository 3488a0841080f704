// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Taking over the data path of an earlier zebra.
 *
 * Its services, circuits, pseudowires and labels are made again from the records
 * in the maps, before any client is served. From there the usual reconciliation
 * does the rest. But configuration, signalling and routes all come back late, so
 * what is inherited stays until whoever could confirm it has had the time.
 */
#ifndef ETREE_ZEBRA_SERVICE_RESTART_H
#define ETREE_ZEBRA_SERVICE_RESTART_H

#include <stdbool.h>

/* Adopts what there is, or removes it if it cannot be trusted. */
void restart_begin(void);
/* mgmtd has sent services. It sends a whole configuration at once, so others are gone. */
void restart_services_configured(void);
/* Whether some of zebra's configuration may be still to come. */
bool restart_awaits_configuration(void);
/* Whether anything that was inherited is unconfirmed, or was a moment ago. */
bool restart_in_progress(void);
void restart_finish(void);

#endif
