// SPDX-License-Identifier: GPL-2.0-or-later
/* What lde keeps for each pseudowire, and how its FECs and mappings are found. */
#ifndef ETREE_LDPD_STATE_H
#define ETREE_LDPD_STATE_H

#include "lib/typesafe.h"

#include "ldpd-etree/ldpd.h"

PREDECL_RBTREE_UNIQ(pw_index);
PREDECL_DLIST(pw_queue);

/* What decides how the frames on a label are read, besides the PW type. */
struct label_meaning {
	/* Ours: the PE with the lower one maps the VLANs. */
	struct in_addr lsr_id;
	bool cword;
	bool has_etree;
	struct etree_param etree;
};

/* Hangs from ldpd's pseudowire as pw->dplane. */
struct l2vpn_dplane_pw {
	struct l2vpn_pw *pw;
	uint32_t id;
	struct pw_index_item indexed;
	struct pw_queue_item queued;

	/* zebra's latest. It has no PW type before the first. */
	struct l2vpn_zapi_order order;
	struct l2vpn_zapi_pw reported;

	/* Of the FEC in use, or zero. */
	uint16_t pw_type;
	struct label_meaning meaning;

	/* What the neighbor has done in this session. */
	bool released;
	uint32_t release_code;
	bool sent_wrong_cbit;
	/* Of the remote mapping for which our released label was last offered again. */
	uint32_t retried_serial;
};

static inline uint16_t other_pw_type(uint16_t pw_type)
{
	return pw_type == PW_TYPE_ETHERNET ? PW_TYPE_ETHERNET_TAGGED : PW_TYPE_ETHERNET;
}

static inline struct fec pw_fec(struct l2vpn_pw *pw, uint16_t pw_type)
{
	struct fec fec;

	l2vpn_pw_fec(pw, &fec);
	fec.u.pwid.type = pw_type;
	return fec;
}

static inline struct fec_node *pw_fec_node(struct l2vpn_pw *pw, uint16_t pw_type)
{
	struct fec fec = pw_fec(pw, pw_type);

	return (struct fec_node *)fec_find(&ft, &fec);
}

/* `neighbor` is NULL without a session, here and everywhere in this module. */
static inline struct lde_map *pw_remote_mapping(struct l2vpn_pw *pw, struct lde_nbr *neighbor,
						uint16_t pw_type)
{
	struct fec fec = pw_fec(pw, pw_type);

	return neighbor ? (struct lde_map *)fec_find(&neighbor->recv_map, &fec) : NULL;
}

#endif
