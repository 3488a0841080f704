// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Works out which state a filter can select, so that a question about one
 * pseudowire does not fetch every MAC table and the whole RIB.
 */
#ifndef ETREE_NETCONF_SCOPE_H
#define ETREE_NETCONF_SCOPE_H

#include "netconf/filter.h"

/* The paths of all state that the filter needs: a darr of darr strings. */
char **scope_of_filter(const struct ly_ctx *ctx, const struct filter *filter);

#endif
