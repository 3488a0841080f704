// SPDX-License-Identifier: GPL-2.0-or-later
#include "tests/cfm_rig.h"

struct rig rig;

static int record_frame(const struct cfm_point *sender, const struct cfm_frame *frame)
{
	struct sent *sent;

	if (rig.send_error)
		return rig.send_error;
	sent = darr_appendz(rig.sent);
	sent->time = rig_now();
	sent->frame = *frame;
	sent->frame.pdu = NULL;
	memcpy(sent->octets, frame->pdu, MIN(frame->length, sizeof(sent->octets)));
	ck_assert(cfm_pdu_parse(frame->pdu, frame->length, &sent->pdu));
	return 0;
}

static void record_event(const struct cfm_mep *mep, enum cfm_event event)
{
	rig.events[event]++;
}

static void record_lookup(const struct cfm_frame *frame, const struct ethaddr *address,
			  bool on_path)
{
	rig.located = *address;
	rig.located_on_path = on_path;
	rig.lookup_pending = true;
}

static void record_policy(const struct cfm_place_key *place, const struct cfm_policy *policy)
{
	rig.policies[place->vlan] = policy ? *policy : (struct cfm_policy){};
}

static void setup(void)
{
	static const struct cfm_io io = { record_frame, record_event, record_lookup,
					  record_policy };

	memset(&rig, 0, sizeof(rig));
	cfm_engine_init(&rig.engine, &io, RIG_START);
}

static void teardown(void)
{
	for (size_t i = 0; i < darr_len(rig.points); i++) {
		if (rig.points[i]->mep)
			cfm_mep_free(rig.points[i]->mep);
		else
			cfm_mip_free(rig.points[i]);
	}
	ck_assert_uint_eq(cfm_clock_next(&rig.engine.clock), CFM_NEVER);
	for (size_t vlan = 0; vlan < array_size(rig.policies); vlan++)
		if (rig.policies[vlan].budget)
			ck_abort_msg("VLAN %zu still has a policy", vlan);
	cfm_engine_fini(&rig.engine);
	darr_free(rig.points);
	darr_free(rig.sent);
}

void rig_add_fixture(TCase *tests)
{
	tcase_add_checked_fixture(tests, setup, teardown);
}

cfm_time rig_now(void)
{
	return rig.engine.clock.now;
}

void rig_run(cfm_time duration)
{
	struct cfm_clock *clock = &rig.engine.clock;
	cfm_time end = rig_now() + duration;

	while (cfm_clock_next(clock) <= end)
		cfm_clock_run(clock, cfm_clock_next(clock));
	cfm_clock_run(clock, end);
}

struct cfm_point_config rig_place(struct ethaddr mac, struct cfm_path *paths)
{
	return (struct cfm_point_config){
		.place.ifindex = RIG_PORT,
		.mac = mac,
		.level = RIG_LEVEL,
		.paths = paths,
	};
}

struct cfm_mep_settings rig_settings(enum cfm_interval interval)
{
	return (struct cfm_mep_settings){
		.continuity_check = true,
		.interval = interval,
		.priority = 7,
		.port_status = CFM_PORT_UP,
		.interface_status = CFM_INTERFACE_UP,
		.alarm_threshold = CFM_DEFECT_MAC_STATUS,
		.alarm_delay = 2500 * MS,
		.alarm_reset = 10000 * MS,
	};
}

struct cfm_maid rig_maid(const char *association)
{
	struct cfm_maid maid;

	ck_assert(cfm_maid_build(&maid, CFM_DOMAIN_STRING, "test", CFM_ASSOCIATION_STRING,
				 association));
	return maid;
}

struct cfm_mep *rig_mep(struct cfm_point_config place, uint16_t id, const char *association,
			enum cfm_side facing)
{
	struct cfm_mep_config config = { id, rig_maid(association), facing };
	struct cfm_mep *mep = cfm_mep_new(&rig.engine, &place, &config);

	if (mep)
		*darr_append(rig.points) = &mep->point;
	return mep;
}

struct cfm_point *rig_mip(struct cfm_point_config place)
{
	struct cfm_point *mip = cfm_mip_new(&rig.engine, &place);

	if (mip)
		*darr_append(rig.points) = mip;
	return mip;
}

void rig_configure(struct cfm_mep *mep, struct cfm_mep_settings settings, const char *members,
		   bool leaf)
{
	struct cfm_member *list = NULL;

	for (; *members; members++) {
		bool is_leaf = *members >= 'a';

		*darr_append(list) = (struct cfm_member){
			is_leaf ? *members - 'a' + 1 : *members - '0',
			is_leaf,
		};
	}
	cfm_mep_configure(mep, &settings, list, leaf);
	darr_free(list);
}

struct cfm_frame rig_frame(struct ethaddr destination, struct ethaddr source, uint16_t vlan)
{
	return (struct cfm_frame){
		.place = { RIG_PORT, vlan },
		.side = CFM_WIRE,
		.destination = destination,
		.source = source,
	};
}

struct cfm_pdu rig_ccm(uint16_t id, const char *association, enum cfm_interval interval)
{
	return (struct cfm_pdu){
		.level = RIG_LEVEL,
		.opcode = CFM_CCM,
		.flags = interval,
		.mep_id = id,
		.maid = rig_maid(association),
	};
}

size_t rig_receive_octets(struct cfm_frame frame, const uint8_t *octets, size_t length)
{
	size_t before = darr_len(rig.sent);

	frame.arrival = rig_now();
	frame.pdu = octets;
	frame.length = length;
	cfm_receive(&rig.engine, &frame);
	if (rig.lookup_pending)
		cfm_receive_located(&rig.engine, &frame, rig.whereabouts);
	rig.lookup_pending = false;
	return darr_len(rig.sent) - before;
}

size_t rig_receive(struct cfm_frame frame, struct cfm_pdu pdu)
{
	uint8_t octets[CFM_PDU_MAX];

	return rig_receive_octets(frame, octets, cfm_pdu_build(&pdu, octets));
}

const struct sent *rig_sent(size_t back)
{
	ck_assert_uint_lt(back, darr_len(rig.sent));
	return &rig.sent[darr_len(rig.sent) - 1 - back];
}
