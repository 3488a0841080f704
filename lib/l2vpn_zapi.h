// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * Opaque messages between our modules in ldpd and in zebra.
 *
 * ldpd says HELLO whenever it connects. If zebra answers, ldpd reports its
 * L2VPNs and what has been signalled on each pseudowire, and zebra says
 * what to advertise and whether frames are forwarded. Each message holds the
 * whole state of its subject, as one of the structures below.
 *
 * ldpd may run on while zebra is upgraded, so the layouts must not change.
 */

#ifndef ETREE_L2VPN_ZAPI_H
#define ETREE_L2VPN_ZAPI_H

#include "lib/if.h"
#include "lib/ipaddr.h"
#include "lib/pw.h"

#include "ldpd/ldp.h"

enum l2vpn_zapi_type {
	/* both ways */
	L2VPN_ZAPI_HELLO = 0x45540201, /* empty */
	L2VPN_ZAPI_MAC_WITHDRAWAL,     /* struct mac_withdrawal */
	/* from ldpd */
	L2VPN_ZAPI_UPDATE,	  /* struct l2vpn_zapi_config */
	L2VPN_ZAPI_DELETE,	  /* struct l2vpn_zapi_config */
	L2VPN_ZAPI_MEMBER_ADD,	  /* struct l2vpn_zapi_member */
	L2VPN_ZAPI_MEMBER_DELETE, /* struct l2vpn_zapi_member */
	L2VPN_ZAPI_PW_UPDATE,	  /* struct l2vpn_zapi_pw */
	L2VPN_ZAPI_PW_DELETE,	  /* struct l2vpn_zapi_member */
	/* The links that run LDP, on which labelled packets arrive. */
	L2VPN_ZAPI_IFACE_ADD,	 /* char[IFNAMSIZ] */
	L2VPN_ZAPI_IFACE_DELETE, /* char[IFNAMSIZ] */
	/* from zebra */
	L2VPN_ZAPI_PW_ORDER, /* struct l2vpn_zapi_order */
};

/* The label manager's client has this id if it still uses an earlier zebra's labels. */
#define L2VPN_ZAPI_RESUMED_SESSION 2

struct l2vpn_zapi_config {
	char name[L2VPN_NAME_LEN];
	char bridge[IFNAMSIZ];
	uint16_t mtu;
	uint16_t pw_type;
};

struct l2vpn_zapi_member {
	char l2vpn[L2VPN_NAME_LEN];
	char ifname[IFNAMSIZ];
};

/* One end's Label Mapping. */
struct l2vpn_zapi_mapping {
	uint16_t pw_type;	 /* zero without a mapping */
	uint16_t requested_vlan; /* zero if any will do */
	uint32_t label;		 /* zero unless it may be used */
	uint16_t mtu;
	bool cword;
	uint32_t status;
	bool has_etree;
	struct etree_param etree;
	bool released; /* by the other end */
	uint32_t release_code;
};

struct l2vpn_zapi_pw {
	struct l2vpn_zapi_member member;
	/* Changes when ldpd forgets zebra's order. */
	uint32_t id;
	uint32_t pwid;
	struct in_addr local_lsr_id;
	struct in_addr lsr_id;
	struct ipaddr address;
	bool session_up;
	/* If not, a fault in the order withdraws the label. */
	bool status_tlv;
	/* Another pseudowire has this LSR id and PW ID. */
	bool duplicate;
	/* LDP runs only in the family that `address` is not of. */
	bool other_family;
	struct l2vpn_zapi_mapping local;
	/* Of the other Ethernet type if the neighbor sent none of ours. */
	struct l2vpn_zapi_mapping remote;
	/* Changes with each mapping received. */
	uint32_t remote_serial;
};

/* A pseudowire is not advertised before its first order. */
struct l2vpn_zapi_order {
	struct l2vpn_zapi_member member;
	uint32_t id;
	uint16_t pw_type;
	bool has_etree;
	struct etree_param etree;
	/* Local faults, for the neighbor. */
	uint32_t status;
	bool forwarding;
	/* The verdict on one remote mapping: zero, or why it is released. */
	uint32_t remote_serial;
	uint32_t release_code;
};

#endif
