// SPDX-License-Identifier: GPL-2.0-or-later
/* Two signalling protocols that report whatever the test has put into fake_signalling. */
#include "tests/fake/fake.h"

#include "lib/darr.h"

#include "zebra-etree/underlay/labels/labels.h"

struct fake_signalling fake_signalling[2];

static void find_lacks(struct fake_signalling *state, struct vpls_service *service)
{
	if (state->lack)
		darr_push(service->lacks, state->lack);
}

static void report(struct fake_signalling *state, struct vpls_service *service)
{
	const struct vpls_protocol *protocol = &fake_protocols[state - fake_signalling];
	const struct label_range wanted = {
		.size = FAKE_PEERS,
		.service = service->index,
		.protocol = protocol->id,
		.set = &service->labels[protocol->id],
	};

	state->syncs++;
	state->advert = service->local;
	state->labels = state->labels ?: labels_allocate(wanted, true);
	if (protocol == service_protocol(service))
		service->standby = state->standby;
	history_note(&service->history, &service->local, HISTORY_DEFAULT_MSEC, "%s %s",
		     protocol->name, service->name);

	for (size_t i = 0; i < FAKE_PEERS; i++) {
		struct vpls_remote remote = state->peers[i];

		if (IS_IPADDR_NONE(&remote.address))
			continue;
		remote.protocol = protocol;
		if (state->labels)
			remote.local_label = state->labels->base + i;
		else
			remote.reasons |= VPLS_REASON_BIT(VPLS_LABEL_UNAVAILABLE);
		pseudowire_report(service, &remote);
	}
}

static void withdraw_macs(struct vpls_service *service, const struct ethaddr *macs)
{
	fake_signalling[1].withdrawn_macs += darr_len(macs);
}

/* The functions are not told which protocol they are called for. */
#define DEFINE_FUNCTIONS(id)                                                                       \
	static void find_lacks_##id(struct vpls_service *service)                                  \
	{                                                                                          \
		find_lacks(&fake_signalling[id], service);                                         \
	}                                                                                          \
	static void report_##id(struct vpls_service *service)                                      \
	{                                                                                          \
		report(&fake_signalling[id], service);                                             \
	}                                                                                          \
	static void retire_##id(struct vpls_service *service)                                      \
	{                                                                                          \
		fake_signalling[id].labels = NULL;                                                 \
	}                                                                                          \
	static void record_##id(const struct vpls_service *service, void *area)                    \
	{                                                                                          \
		*(uint32_t *)area = fake_signalling[id].cookie;                                    \
	}                                                                                          \
	static void adopt_##id(struct vpls_service *service, const void *area)                     \
	{                                                                                          \
		fake_signalling[id].cookie = *(const uint32_t *)area;                              \
		fake_signalling[id].labels = label_set_first(&service->labels[id]);                \
		fake_signalling[id].recovering = true;                                             \
	}                                                                                          \
	static bool recovering_##id(struct vpls_service *service)                                  \
	{                                                                                          \
		return fake_signalling[id].recovering;                                             \
	}                                                                                          \
	static bool joins_##id(const struct vpls_service *service)                                 \
	{                                                                                          \
		return fake_signalling[id].joins;                                                  \
	}

DEFINE_FUNCTIONS(0)
DEFINE_FUNCTIONS(1)

#define PROTOCOL(number)                                                                           \
	{                                                                                          \
		.name = "fake" #number, .id = (number), .joins = joins_##number,                   \
		.describe = find_lacks_##number, .sync = report_##number,                          \
		.labels_retired = retire_##number, .stop = retire_##number,                        \
		.record = record_##number, .adopt = adopt_##number,                                \
		.recovering = recovering_##number,                                                 \
		.withdraw_macs = (number) ? withdraw_macs : NULL,                                  \
	}

const struct vpls_protocol fake_protocols[2] = { PROTOCOL(0), PROTOCOL(1) };
