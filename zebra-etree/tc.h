// SPDX-License-Identifier: GPL-2.0-or-later
/* Attaches BPF programs to interfaces, leaving other people's filters alone. */
#ifndef ETREE_ZEBRA_TC_H
#define ETREE_ZEBRA_TC_H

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

/* Replaces whatever the slot holds, in one step. Returns 0 or -errno. */
int tc_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
	      const struct bpf_program *program);

/* An empty slot or a vanished interface is no error. */
void tc_detach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot);

/* Empties the slot on every interface, as after a zebra that died. */
void tc_detach_everywhere(enum tc_slot slot);

#endif
