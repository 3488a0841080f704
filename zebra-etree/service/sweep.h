// SPDX-License-Identifier: GPL-2.0-or-later
/* Removes the map entries that nothing has adopted: a zebra may die between any two writes. */
#ifndef ETREE_ZEBRA_SERVICE_SWEEP_H
#define ETREE_ZEBRA_SERVICE_SWEEP_H

void sweep_maps(void);
/* Foreign labels of pseudowires that are down go too, until their services are reconciled. */
void sweep_labels(void);

#endif
