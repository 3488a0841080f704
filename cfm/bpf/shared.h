// SPDX-License-Identifier: GPL-2.0-or-later
/* What the CFM programs in the kernel and the code above them agree on. */
#ifndef ETREE_CFM_BPF_SHARED_H
#define ETREE_CFM_BPF_SHARED_H

#include <linux/types.h>

#define CFM_ETHERTYPE	   0x8902
#define CFM_HEADER_LENGTH  4
#define CFM_LEVEL_SHIFT	   5
#define CFM_PDU_MAX	   9216
#define CFM_TLV_PBB_TE_MIP 9

#define CFM_VID_MASK	   0x0fff
#define CFM_DROP_ELIGIBLE  0x1000
#define CFM_PRIORITY_SHIFT 13

enum cfm_opcode {
	CFM_CCM = 1,
	CFM_LBR = 2,
	CFM_LBM = 3,
	CFM_LTR = 4,
	CFM_LTM = 5,
};

/* The two sides of a port. A down MEP faces the wire, and an up MEP the bridge. */
enum cfm_side {
	CFM_WIRE,
	CFM_BRIDGE,
	CFM_SIDES,
};

/* Where a frame that zebra sends on an interface is to go. Its socket's mark says which. */
enum cfm_route {
	CFM_ROUTE_WIRE,
	/* In, as if the port had received it. */
	CFM_ROUTE_PORT,
	/* The interface is a service's bridge, and the frame takes this role. */
	CFM_ROUTE_AS_ROOT,
	CFM_ROUTE_AS_LEAF,
	CFM_ROUTES,
};

#define CFM_MARK(route) (0x89020010 + (route))

/* Where maintenance points sit: the frames of a port that have exactly these tags. */
struct cfm_place_key {
	__u32 ifindex;
	__u16 vlan;
	__u16 inner_vlan;
};

#define CFM_BUDGET_PERIOD_NS 100000000ULL

/* What the kernel does with CFM frames at a place. Levels are bit masks. */
struct cfm_policy {
	/* Levels that go to a MEP, by the side that they come from. */
	__u8 mep_levels[CFM_SIDES];
	/* Levels that otherwise end here. */
	__u8 stopped_levels;
	__u8 mip_levels;
	__u8 on_paths;
	__u8 mac[6];
	/* Frames handed up per period and side, so that a flood harms only its own place. */
	__u32 budget;
	struct cfm_spending {
		__u64 since;
		__u64 frames;
	} spent[CFM_SIDES];
};

/* A frame that the kernel hands up. Its PDU follows. */
struct cfm_capture {
	__u64 time;
	struct cfm_place_key place;
	__u8 destination[6];
	__u8 source[6];
	__u16 tpid;
	__u16 tci;
	__u16 length;
	__u8 side;
	__u8 transit;
};

#define PBB_TE_PORTS_MAX 64

struct pbb_te_key {
	__u16 vlan;
	__u8 destination[6];
};

struct pbb_te_entry {
	__u64 frames;
	__u32 port_count;
	__u32 ports[PBB_TE_PORTS_MAX];
};

enum cfm_kernel_counter {
	CFM_COUNT_STOPPED,
	CFM_COUNT_OVER_BUDGET,
	CFM_COUNT_QUEUE_FULL,
	CFM_COUNT_TOO_LONG,
	PBB_TE_COUNT_NO_ENTRY,
	PBB_TE_COUNT_NO_PORT,
	CFM_KERNEL_COUNTERS,
};

#endif
