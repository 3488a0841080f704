// SPDX-License-Identifier: GPL-2.0-or-later
/* Attaches BPF programs to interfaces, leaving other people's filters alone. */
#ifndef ETREE_ZEBRA_KERNEL_TC_H
#define ETREE_ZEBRA_KERNEL_TC_H

#include <bpf/libbpf.h>

struct nlmsghdr;
struct port;

/*
 * A slot holds one program for each interface and direction. Its value is the
 * filter's priority, so the lowest runs first; TC_ACT_UNSPEC goes on to the next.
 */
enum tc_slot {
	TC_SLOT_CFM = 2,
	TC_SLOT_VPLS_LINK,
	TC_SLOT_VPLS_PORT,
	TC_SLOT_EVPN,
	TC_SLOT_CFM_EGRESS,
	TC_SLOTS,
};

#define TC_SLOT_BIT(slot) (1U << (slot))
#define TC_SLOTS_OF_VPLS  (TC_SLOT_BIT(TC_SLOT_VPLS_LINK) | TC_SLOT_BIT(TC_SLOT_VPLS_PORT))
#define TC_SLOTS_OF_CFM	  (TC_SLOT_BIT(TC_SLOT_CFM) | TC_SLOT_BIT(TC_SLOT_CFM_EGRESS))

/* Replaces whatever the slot holds, in one step. Returns 0 or -errno. */
int tc_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
	      const struct bpf_program *program);

/* An empty slot or a vanished interface is no error. */
void tc_detach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot);

/* Whether we have filled the slot, and nothing has kept us from repairing it. */
bool tc_is_attached(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot);
/* -errno for as long as the slot cannot be repaired; otherwise 0. */
int tc_error(int ifindex, enum tc_slot slot);

/* These two take a set of TC_SLOT_BIT(). */

/* Empties the slots wherever it was not this zebra that filled them, on the paced queue. */
void tc_detach_strays(unsigned int slots);
/* A dynamic array of each filter's program id, newest first, which the caller frees. */
uint32_t *tc_programs(unsigned int slots);

/* Whether the notification is of a filter as we have attached it. */
bool tc_is_expected(const struct nlmsghdr *notification);
/* Attaches again what somebody has removed or replaced. Returns false if that fails. */
bool tc_repair(struct port *port, const char *ifname);

void tc_finish(void);

#endif
