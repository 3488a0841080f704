// SPDX-License-Identifier: GPL-2.0-or-later
/* Attaches BPF programs to interfaces, leaving other people's filters alone. */
#ifndef ETREE_ZEBRA_KERNEL_TC_H
#define ETREE_ZEBRA_KERNEL_TC_H

#include <bpf/libbpf.h>

struct port;

/* The lowest priority runs first; TC_ACT_UNSPEC goes on to the next. */
#define TC_PRIORITIES	     8
#define TC_EGRESS(priority)  (1U << (priority))
#define TC_INGRESS(priority) (1U << (TC_PRIORITIES + (priority)))

/* A slot holds one program for each interface. Each is a bit, so that they make sets. */
enum tc_slot {
	/* The driver's hook. No filter has priority 0. */
	TC_SLOT_XDP = TC_EGRESS(0),
	TC_SLOT_CFM_IN = TC_INGRESS(2),
	TC_SLOT_CFM_TRANSMIT = TC_EGRESS(2),
	TC_SLOT_LINK_IN = TC_INGRESS(3),
	TC_SLOT_LINK_OUT = TC_EGRESS(3),
	TC_SLOT_SHARED_PORT = TC_INGRESS(4),
	TC_SLOT_EVPN_IN = TC_INGRESS(5),
	TC_SLOT_EVPN_OUT = TC_EGRESS(5),
	TC_SLOT_CFM_OUT = TC_EGRESS(6),
};

#define TC_SLOTS_OF_LINK (TC_SLOT_LINK_IN | TC_SLOT_LINK_OUT)
#define TC_SLOTS_OF_VPLS (TC_SLOTS_OF_LINK | TC_SLOT_SHARED_PORT)
#define TC_SLOTS_OF_CFM	 (TC_SLOT_CFM_IN | TC_SLOT_CFM_TRANSMIT | TC_SLOT_CFM_OUT)

/* Unless we have filled the slot, replaces what it holds in one step. Returns 0 or -errno. */
int tc_attach(int ifindex, enum tc_slot slot, const struct bpf_program *program);
/* An empty slot or a vanished interface is no error. */
void tc_detach(int ifindex, unsigned int slots);

/* Whether we have filled them all, and nothing has kept us from repairing them. */
bool tc_is_attached(int ifindex, unsigned int slots);
/* Whether any of them cannot be repaired. */
bool tc_is_broken(int ifindex, unsigned int slots);
/* Attaches again what somebody has removed or replaced. Returns false if that fails. */
bool tc_repair(struct port *port, const char *ifname);

/* Empties the slots wherever it was not this zebra that filled them, on the paced queue. */
void tc_detach_strays(unsigned int slots);
/* The highest id under `below` of a program in those slots, on any interface; or 0. */
uint32_t tc_newest_program(unsigned int slots, uint32_t below);

void tc_finish(void);

#endif
