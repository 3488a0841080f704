// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <sys/stat.h>

#include "lib/libfrr.h"
#include "lib/mgmt_defines.h"
#include "lib/privs.h"

#include "cli/frontend_access.h"

void frontend_access_grant(void)
{
	struct zprivs_ids_t ids;
	char path[PATH_MAX];

	zprivs_get_ids(&ids);
	if ((int)ids.gid_vty <= 0)
		return;

	snprintf(path, sizeof(path), MGMTD_FE_SOCK_NAME);
	if (chown(path, -1, ids.gid_vty) < 0 || chmod(path, S_IRWXU | S_IRWXG) < 0)
		zlog_warn("Only root can use NETCONF: cannot give %s to the vty group: %m", path);
}
