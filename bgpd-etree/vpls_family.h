// SPDX-License-Identifier: GPL-2.0-or-later
/* What bgpd needs to carry the family: the codec, and the neighbour settings that steer it. */
#ifndef ETREE_BGPD_VPLS_FAMILY_H
#define ETREE_BGPD_VPLS_FAMILY_H

void vpls_family_init(void);

#endif
