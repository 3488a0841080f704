// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>
#include <linux/ethtool.h>
#include <linux/sockios.h>
#include <net/if.h>
#include <sys/ioctl.h>

#include "zebra-etree/kernel/offloads.h"
#include "zebra-etree/frr/zebra.h"

/* Returns the feature's state, for a command that gets it. */
static int feature_command(const char *name, uint32_t command, bool on)
{
	struct ethtool_value value = { .cmd = command, .data = on };
	struct ifreq request = { .ifr_data = (void *)&value };
	int fd = socket(AF_INET, SOCK_DGRAM | SOCK_CLOEXEC, 0), error = 0;

	if (fd < 0)
		return -errno;
	strlcpy(request.ifr_name, name, sizeof(request.ifr_name));
	frr_with_privs (&zserv_privs)
		error = ioctl(fd, SIOCETHTOOL, &request) ? -errno : 0;
	close(fd);
	return error ?: !!value.data;
}

/* Segmentation offloads depend on checksum offload, and go with it. */
int link_disable_offloads(const char *name)
{
	return feature_command(name, ETHTOOL_STXCSUM, false);
}

bool link_lacks_offloads(const char *name)
{
	return !feature_command(name, ETHTOOL_GTXCSUM, false);
}

int link_enable_gro(const char *name)
{
	int result = feature_command(name, ETHTOOL_SGRO, true);

	return MIN(result, 0);
}
