// SPDX-License-Identifier: GPL-2.0-or-later
/* Reports the pseudowires that are given by hand, under any signalling. */
#ifndef ETREE_ZEBRA_SIGNALLING_STATIC_PSEUDOWIRES_H
#define ETREE_ZEBRA_SIGNALLING_STATIC_PSEUDOWIRES_H

struct vpls_service;

void static_pseudowires_sync(struct vpls_service *service);

/* Holds just the labels that the settings name, before any label block can take them. */
void static_pseudowires_configure(struct vpls_service *service);

#endif
