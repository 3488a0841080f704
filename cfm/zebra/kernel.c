// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/log.h"
#include "lib/prefix.h"

#include "cfm/zebra/kernel.h"
#include "zebra-etree/frr/interface.h"
#include "zebra-etree/kernel/holds.h"
#include "zebra-etree/kernel/loader.h"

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
	int error = tc_attach(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM, cfm_bpf->progs.cfm_transmit);

	if (!error)
		error = tc_attach(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM_EGRESS,
				  cfm_bpf->progs.cfm_egress);
	if (!error)
		error = tc_attach(ifindex, BPF_TC_INGRESS, TC_SLOT_CFM, cfm_bpf->progs.cfm_ingress);
	return error;
}

static bool is_attached(ifindex_t ifindex)
{
	return tc_is_attached(ifindex, BPF_TC_INGRESS, TC_SLOT_CFM) &&
	       tc_is_attached(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM) &&
	       tc_is_attached(ifindex, BPF_TC_EGRESS, TC_SLOT_CFM_EGRESS);
}

bool cfm_port_use(const struct interface *port)
{
	const struct hold hold = { port->ifindex, !interface_is_bridge(port) };
	struct port_use *use;
	int error;

	if (!cfm_bpf)
		return false;
	darr_push(holds, hold);
	use = port_hold(port->ifindex, PORT_USER_CFM);
	error = is_attached(port->ifindex) ? 0 : attach(port->ifindex);
	if (error && error != use->error)
		zlog_err("CFM: cannot attach to %s: %s", port->name, safe_strerror(-error));
	use->error = error;
	if (hold.promiscuous)
		port_hold_promiscuous(port->ifindex, PORT_USER_CFM);
	return !error;
}

bool cfm_port_ready(const struct interface *port)
{
	return is_attached(port->ifindex);
}

void cfm_ports_release_unused(void)
{
	const struct hold *hold;

	darr_foreach_p (old_holds, hold) {
		if (hold->promiscuous)
			port_release_promiscuous(hold->ifindex, PORT_USER_CFM);
		port_release(hold->ifindex, PORT_USER_CFM);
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
