// SPDX-License-Identifier: GPL-2.0-or-later
/* Attaches BPF programs to interfaces, leaving other people's filters alone. */
#ifndef ETREE_ZEBRA_KERNEL_TC_H
#define ETREE_ZEBRA_KERNEL_TC_H

#include <bpf/libbpf.h>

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
};

#define TC_SLOT_BIT(slot) (1U << (slot))

/* Replaces whatever the slot holds, in one step. Returns 0 or -errno. */
int tc_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
	      const struct bpf_program *program);

/* An empty slot or a vanished interface is no error. */
void tc_detach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot);

/* Empties the slot wherever it was not this zebra that filled it. */
void tc_detach_strays(enum tc_slot slot);

/* A dynamic array of the ids of the programs in a set of TC_SLOT_BIT(), which the caller frees. */
uint32_t *tc_programs(unsigned int slots);

/* Attaches again what somebody has removed or replaced. Returns false if that fails. */
bool tc_mend(int ifindex);
/* -errno for as long as the slot cannot be mended; otherwise 0. */
int tc_error(int ifindex, enum tc_slot slot);
/* Whether we have attached that program to the interface. */
bool tc_expects(int ifindex, uint32_t program_id);

/* Forgets the filters, which stay. */
void tc_finish(void);

#endif
