// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * What zebra notes down for the next zebra, in maps that no program reads. They
 * live exactly as long as the data path that they describe. Times are milliseconds
 * of CLOCK_MONOTONIC.
 */
#ifndef ETREE_BPF_RECORDS_H
#define ETREE_BPF_RECORDS_H

#include "zebra-etree/bpf/layout.h"

/*
 * Raise this when a value in any map changes its meaning, or our links their
 * roles. A change to a struct whose name begins with dp_ is noticed without.
 */
#define DP_STATE_VERSION 1

#define DP_NAME_SIZE   64
#define DP_IFNAME_SIZE 16

/* The one entry of the map `manifest`. This struct must never change. */
struct dp_manifest {
	__u32 version;
	__u32 layout;
};

struct dp_ip_record {
	struct dp_address address;
	__u32 family;
};

/* A struct vpls_pe. */
struct dp_pe_record {
	struct dp_ip_record address;
	__u32 flags;
	__u16 mtu;
	__u16 encapsulation;
	__u16 root_vlan;
	__u16 leaf_vlan;
	__u32 requested_vlan;
};

struct dp_bgp_record {
	__be32 router_id;
	/* A hash of the settings by which its peers and labels were found. */
	__u32 identity;
	__u16 restart_time;
	__u16 longest_restart_time;
	__u8 forwarder;
	/* Peers may not have heard of its labels. */
	__u8 unannounced;
};

struct dp_ldp_record {
	char bridge[DP_IFNAME_SIZE];
	/* The veth to that bridge. */
	__u32 port_ifindex;
	__u32 circuit_ifindex;
	__u16 mtu;
	__u16 pw_type;
};

/* By service index. */
struct dp_service_record {
	char name[DP_NAME_SIZE];
	__u32 bridge_ifindex;
	__u32 port_ifindex;
	__u32 hub_ifindex;
	struct dp_pe_record local;
	struct dp_bgp_record bgp;
	struct dp_ldp_record ldp;
	__u8 signalling;
	__u8 configured;
	__u8 active;
	__u8 standby;
	__s64 hold_down_until;
};

/* By the ifindex of its bridge port. */
struct dp_circuit_record {
	char ifname[DP_IFNAME_SIZE];
	__u32 service;
	__u32 ifindex;
	__u32 far_end;
	__u16 vlan;
	__u16 inner_vlan;
	/* Its key in `roots`, or 0. */
	__u32 root_key;
	__u32 from_l2vpn;
};

/* By id, while it is up. */
struct dp_pseudowire_record {
	struct dp_ip_record address;
	struct dp_pe_record remote;
	struct dp_pe_record local;
	__u32 local_label;
	__u32 remote_label;
	__u32 transport;
	__u32 preference;
	__u32 ldp_serial;
	__u32 pw_id;
	__u16 ve_id;
	__u8 signalling;
	__u8 udp;
	__u32 forwarder;
};

/* By its first label. */
struct dp_range_record {
	__u32 size;
	__u32 service;
	/* Of a retired range: when it may be released. */
	__s64 retired_until;
	__u32 is_static;
	/* Of a BGP block: its first VE ID. */
	__u32 offset;
	/* How many labels behind it are kept for the service's further blocks. */
	__u32 spare;
};

#endif
