// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/log.h"
#include "lib/prefix.h"

#include "cfm/zebra/kernel.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/kernel/loader.h"
#include "zebra-etree/kernel/registry.h"

struct cfm_bpf *cfm_bpf;
DEFINE_LOADER(loader, cfm_bpf, cfm_bpf);

/* Two darrs: the holds that this reconciliation has taken, and those of the last. */
static struct hold {
	ifindex_t ifindex;
	bool promiscuous;
} * holds, *old_holds;

bool cfm_kernel_load(void)
{
	static bool complained;
	int error = loader_load(&loader);

	if (!cfm_bpf && !complained)
		zlog_err(
			"CFM: cannot load the BPF programs (%s): zebra needs CAP_SYS_ADMIN, CAP_NET_ADMIN and CAP_NET_RAW",
			safe_strerror(-error));
	complained = !cfm_bpf;
	return cfm_bpf;
}

struct interface *cfm_port_find(const char *name)
{
	struct interface *port = interface_find(name);

	return port && port->hw_addr_len == ETH_ALEN ? port : NULL;
}

static int attach(ifindex_t ifindex)
{
	return tc_attach(ifindex, TC_SLOT_CFM_TRANSMIT, cfm_bpf->progs.cfm_transmit)
	       ?: tc_attach(ifindex, TC_SLOT_CFM_OUT, cfm_bpf->progs.cfm_egress)
	       ?: tc_attach(ifindex, TC_SLOT_CFM_IN, cfm_bpf->progs.cfm_ingress);
}

bool cfm_port_use(const struct interface *port)
{
	const struct hold hold = { port->ifindex, !interface_is_bridge(port) };
	struct port_use *use;
	int error;

	if (!cfm_bpf)
		return false;
	darr_push(holds, hold);
	use = &registry_get(port->ifindex)->uses[PORT_USER_CFM];
	use->holds++;
	error = attach(port->ifindex);
	if (error && error != use->error)
		zlog_err("CFM: cannot attach to %s: %s", port->name, safe_strerror(-error));
	use->error = error;
	if (hold.promiscuous)
		promiscuous_hold(port->ifindex, PORT_USER_CFM);
	return !error;
}

bool cfm_port_ready(const struct interface *port)
{
	return tc_is_attached(port->ifindex, TC_SLOTS_OF_CFM);
}

void cfm_ports_release_unused(void)
{
	const struct hold *hold;

	darr_foreach_p (old_holds, hold) {
		struct port_use *use = &registry_get(hold->ifindex)->uses[PORT_USER_CFM];

		if (hold->promiscuous)
			promiscuous_release(hold->ifindex, PORT_USER_CFM);
		if (--use->holds)
			continue;
		use->error = 0;
		tc_detach(hold->ifindex, TC_SLOTS_OF_CFM);
	}
	darr_free(old_holds);
	old_holds = holds;
	holds = NULL;
}

uint64_t cfm_kernel_counter(enum cfm_kernel_counter counter)
{
	return cfm_bpf ? __atomic_load_n(&cfm_bpf->bss->counters[counter], __ATOMIC_RELAXED) : 0;
}

void cfm_kernel_counter_clear(enum cfm_kernel_counter counter)
{
	if (cfm_bpf)
		__atomic_store_n(&cfm_bpf->bss->counters[counter], 0, __ATOMIC_RELAXED);
}

void cfm_kernel_fini(void)
{
	darr_free(old_holds);
	loader_close(&loader);
}
