// SPDX-License-Identifier: GPL-2.0-or-later
/* Reads ldpd's opaque ZAPI messages, each of which is a structure of lib/l2vpn_zapi.h. */
#ifndef ETREE_LDP_MESSAGE_H
#define ETREE_LDP_MESSAGE_H

#include "lib/stream.h"
#include "lib/l2vpn_zapi.h"

/* These return false for a message of another size, or with a field that is not valid. */
bool ldp_config_decode(struct stream *s, struct l2vpn_zapi_config *config);
bool ldp_member_decode(struct stream *s, struct l2vpn_zapi_member *member);
bool ldp_report_decode(struct stream *s, struct l2vpn_zapi_pw *report);
bool ldp_interface_decode(struct stream *s, char ifname[IFNAMSIZ]);
bool ldp_withdrawal_decode(struct stream *s, struct mac_withdrawal *withdrawal);

#endif
