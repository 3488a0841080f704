// SPDX-License-Identifier: GPL-2.0-or-later
/* A service's route distinguisher: the one configured, or else one derived from its name. */
#ifndef ETREE_ZEBRA_SIGNALLING_BGP_RD_H
#define ETREE_ZEBRA_SIGNALLING_BGP_RD_H

#include "zebra-etree/signalling/bgp/site.h"

/* May schedule other services, whose numbers have had to change. */
struct vpls_rd bgp_rd_of(const struct vpls_service *service);
/* The set of services or their RDs has changed, so the derived RDs may have. */
void bgp_rds_renumber(void);

#endif
