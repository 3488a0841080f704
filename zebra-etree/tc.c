// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <linux/pkt_sched.h>

#include "lib/frrstr.h"

#include "zebra-etree/netlink.h"
#include "zebra-etree/privileges.h"
#include "zebra-etree/tc.h"

/* Tells our filters from others of the same priority. */
#define FILTER_HANDLE 0x7796

static int note_qdisc_kind(const struct nlmsghdr *message, void *arg)
{
	const struct nlattr *kind = rtnl_attribute(message, sizeof(struct tcmsg), TCA_KIND);

	*(bool *)arg = kind && strmatch(mnl_attr_get_str(kind), "clsact");
	return MNL_CB_OK;
}

/* The older ingress qdisc would take an egress filter and run it on ingress. */
static bool has_egress_hook(int ifindex)
{
	struct rtnl_request request;
	struct tcmsg *qdisc = rtnl_begin(&request, RTM_GETQDISC, NLM_F_ECHO, sizeof(*qdisc));
	bool clsact = false;

	qdisc->tcm_ifindex = ifindex;
	qdisc->tcm_parent = TC_H_CLSACT;
	rtnl_send(&request, note_qdisc_kind, &clsact);
	return clsact;
}

int tc_attach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot,
	      const struct bpf_program *program)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = direction);
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = slot,
		    .prog_fd = bpf_program__fd(program), .flags = BPF_TC_F_REPLACE);
	int error = 0;

	frr_with_privs (&zserv_privs) {
		error = bpf_tc_hook_create(&hook);
		if (error == -EEXIST)
			error = direction == BPF_TC_INGRESS || has_egress_hook(ifindex) ? 0
											: -EBUSY;
		if (!error)
			error = bpf_tc_attach(&hook, &filter);
	}
	return error;
}

void tc_detach(int ifindex, enum bpf_tc_attach_point direction, enum tc_slot slot)
{
	LIBBPF_OPTS(bpf_tc_hook, hook, .ifindex = ifindex, .attach_point = direction);
	LIBBPF_OPTS(bpf_tc_opts, filter, .handle = FILTER_HANDLE, .priority = slot);

	frr_with_privs (&zserv_privs)
		bpf_tc_detach(&hook, &filter);
}

void tc_detach_everywhere(enum tc_slot slot)
{
	struct if_nameindex *interfaces = if_nameindex();

	if (!interfaces)
		return;
	for (const struct if_nameindex *entry = interfaces; entry->if_index; entry++) {
		tc_detach((int)entry->if_index, BPF_TC_INGRESS, slot);
		tc_detach((int)entry->if_index, BPF_TC_EGRESS, slot);
	}
	if_freenameindex(interfaces);
}
