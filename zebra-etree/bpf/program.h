// SPDX-License-Identifier: GPL-2.0-or-later
/* What any BPF program begins with. */
#ifndef ETREE_BPF_PROGRAM_H
#define ETREE_BPF_PROGRAM_H

#include <stdbool.h>
#include <stddef.h>

#include <linux/bpf.h>
#include <linux/pkt_cls.h>

#include <bpf/bpf_endian.h>
#include <bpf/bpf_helpers.h>

#define DEFINE_MAP(name, kind, flags, count, key_type, value_type)                                 \
	struct {                                                                                   \
		__uint(type, BPF_MAP_TYPE_##kind);                                                 \
		__uint(map_flags, flags);                                                          \
		__uint(max_entries, count);                                                        \
		__type(key, key_type);                                                             \
		__type(value, value_type);                                                         \
	} name SEC(".maps")

#endif
