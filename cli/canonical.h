// SPDX-License-Identifier: GPL-2.0-or-later
/* What `vtysh --canonical`, and so frr-reload, makes of our commands in a file. */
#ifndef ETREE_CLI_CANONICAL_H
#define ETREE_CLI_CANONICAL_H

void canonical_init(void);

#endif
