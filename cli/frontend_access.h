// SPDX-License-Identifier: GPL-2.0-or-later
#ifndef ETREE_CLI_FRONTEND_ACCESS_H
#define ETREE_CLI_FRONTEND_ACCESS_H

/* Opens mgmtd's front-end socket, and so NETCONF, to the group that may use vtysh. */
void frontend_access_grant(void);

#endif
