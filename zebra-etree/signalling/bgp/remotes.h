// SPDX-License-Identifier: GPL-2.0-or-later
/* Turns the routes that a site has heard into reports of remote PEs. */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_REMOTES_H
#define ETREE_ZEBRA_SIGNALLING_BGP_REMOTES_H

#include "zebra-etree/signalling/bgp/site.h"

/* Peers read the frames of our VE ID by this advert. */
void site_note_advert(struct bgp_site *site, const struct vpls_pe *pe);
/* After the site's own election. Adds the label blocks that their VE IDs need. */
void site_report_remotes(struct bgp_site *site);

#endif
