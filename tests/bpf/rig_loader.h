// SPDX-License-Identifier: GPL-2.0-or-later
/* Stands in for the loader and for zebra, so that the real fib/ writes the maps of a test. */
#ifndef ETREE_TESTS_BPF_RIG_LOADER_H
#define ETREE_TESTS_BPF_RIG_LOADER_H

#include <bpf/libbpf.h>

/* From now on fib/ uses the maps of this loaded object. Returns 0 or -errno. */
int rig_loader_open(const struct bpf_object *object);
/* Has an object, opened but not loaded, use them as well. */
int rig_share_maps(struct bpf_object *object);

#endif
