// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/ldp_message.h"

#define TERMINATED(text) (memchr(text, '\0', sizeof(text)) != NULL)

/* An ldpd from another build would disagree on the size. */
static bool take(struct stream *s, void *record, size_t size)
{
	return STREAM_READABLE(s) == size && stream_get2(record, s, size);
}

/* A bool with any other value could test as both true and false. */
static bool is_boolean(const bool *flag)
{
	return *(const unsigned char *)flag <= 1;
}

static bool member_valid(const struct l2vpn_zapi_member *member)
{
	return TERMINATED(member->l2vpn) && TERMINATED(member->ifname);
}

static bool mapping_valid(const struct l2vpn_zapi_mapping *mapping)
{
	return is_boolean(&mapping->cword) && is_boolean(&mapping->has_etree) &&
	       is_boolean(&mapping->released) && (mapping->pw_type || !mapping->label);
}

bool ldp_config_decode(struct stream *s, struct l2vpn_zapi_config *config)
{
	return take(s, config, sizeof(*config)) && TERMINATED(config->name) &&
	       TERMINATED(config->bridge);
}

bool ldp_member_decode(struct stream *s, struct l2vpn_zapi_member *member)
{
	return take(s, member, sizeof(*member)) && member_valid(member);
}

bool ldp_report_decode(struct stream *s, struct l2vpn_zapi_pw *report)
{
	return take(s, report, sizeof(*report)) && member_valid(&report->member) &&
	       (IS_IPADDR_V4(&report->address) || IS_IPADDR_V6(&report->address)) &&
	       is_boolean(&report->session_up) && is_boolean(&report->status_tlv) &&
	       is_boolean(&report->duplicate) && is_boolean(&report->other_family) &&
	       mapping_valid(&report->local) && mapping_valid(&report->remote);
}

bool ldp_interface_decode(struct stream *s, char ifname[IFNAMSIZ])
{
	return take(s, ifname, IFNAMSIZ) && memchr(ifname, '\0', IFNAMSIZ);
}

bool ldp_withdrawal_decode(struct stream *s, struct mac_withdrawal *withdrawal)
{
	return take(s, withdrawal, sizeof(*withdrawal)) && is_boolean(&withdrawal->negative) &&
	       withdrawal->count <= array_size(withdrawal->macs);
}
