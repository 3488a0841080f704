// SPDX-License-Identifier: GPL-2.0-or-later
/* A link's offloads, by ethtool. Errors are -errno. These are not put back if they are changed. */
#ifndef ETREE_ZEBRA_KERNEL_OFFLOADS_H
#define ETREE_ZEBRA_KERNEL_OFFLOADS_H

#include <stdbool.h>

/* Makes the kernel finish checksums and segmentation before a frame leaves the link. */
int link_disable_offloads(const char *name);
bool link_lacks_offloads(const char *name);
/* Generic receive offload. */
int link_enable_gro(const char *name);

#endif
