// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The parsers of ldpd that frr-patches/ extends or relies on: label messages with the E-Tree
 * parameter, MAC withdrawals, and notifications. What they accept is sent again and reread.
 *
 * Input: one LDP message. Its length field is not looked at.
 */
#include "tests/fuzz/fuzz.h"

#include "lib/darr.h"

/* Built here, so that the sanitizers and the coverage reach into them. */
#include "ldpd/address.c"
#include "ldpd/labelmapping.c"
#include "ldpd/notification.c"

/* The smallest that RFC 5036 §3.5.3 allows, so that long lists are split. */
#define PDU_LENGTH 256

/* What ldpe has handed to the other processes, and sent. All are darrs. */
static struct outcome {
	struct map *maps;
	struct mac_withdrawal *withdrawals;
	struct ibuf **pdus;
	bool shut_down;
} outcome;

/* The rest of ldpd, as far as these files use it. */

static void receive_withdrawal(struct mac_withdrawal *withdrawal)
{
	darr_push(outcome.withdrawals, *withdrawal);
}

struct ldpd_global global = {
	.l2vpn_dplane = &(struct l2vpn_dplane){ .recv_mac_withdrawal = receive_withdrawal },
};
struct ldpd_conf *leconf = &(struct ldpd_conf){};
struct ldp_debug ldp_debug;
const char *log_procname = "ldpe";

void session_shutdown(struct nbr *nbr, uint32_t status, uint32_t msg_id, uint32_t msg_type)
{
	outcome.shut_down = true;
}

int nbr_fsm(struct nbr *nbr, enum nbr_event event)
{
	return 0;
}

void nbr_start_idtimer(struct nbr *nbr)
{
}

int gen_ldp_hdr(struct ibuf *buf, uint16_t size)
{
	struct ldp_hdr header = { .length = htons(size - LDP_HDR_DEAD_LEN) };

	return ibuf_add(buf, &header, LDP_HDR_SIZE);
}

int gen_msg_hdr(struct ibuf *buf, uint16_t type, uint16_t size)
{
	struct ldp_msg header = { htons(type), htons(size - LDP_MSG_DEAD_LEN) };

	return ibuf_add(buf, &header, sizeof(header));
}

void evbuf_enqueue(struct evbuf *queue, struct ibuf *pdu)
{
	darr_push(outcome.pdus, pdu);
}

void mapping_list_add(struct mapping_head *list, struct map *map)
{
	struct mapping_entry *entry = calloc(1, sizeof(*entry));

	entry->map = *map;
	TAILQ_INSERT_HEAD(list, entry, entry);
}

void mapping_list_clr(struct mapping_head *list)
{
	for (struct mapping_entry *entry = TAILQ_FIRST(list), *next; entry; entry = next) {
		next = TAILQ_NEXT(entry, entry);
		free(entry);
	}
	TAILQ_INIT(list);
}

int ldpe_imsg_compose_lde(int type, uint32_t peer, pid_t pid, void *data, uint16_t size)
{
	if (type >= IMSG_LABEL_MAPPING && type <= IMSG_LABEL_ABORT)
		darr_push(outcome.maps, *(struct map *)data);
	return 0;
}

static struct nbr neighbor = {
	.state = NBR_STA_OPER,
	.tcp = &(struct tcp_conn){},
	.v4_enabled = true,
	.v6_enabled = true,
	.max_pdu_len = PDU_LENGTH,
};

static struct outcome take_outcome(void)
{
	struct outcome taken = outcome;

	outcome = (struct outcome){};
	return taken;
}

static void outcome_free(struct outcome *taken)
{
	for (size_t i = 0; i < darr_len(taken->pdus); i++)
		ibuf_free(taken->pdus[i]);
	darr_free(taken->pdus);
	darr_free(taken->maps);
	darr_free(taken->withdrawals);
}

static uint16_t message_type(struct input message)
{
	return input_word(&message);
}

/* As session_read() does. */
static void receive(struct input message)
{
	uint16_t type = message_type(message);
	char *octets = (char *)message.next;

	if (type == MSG_TYPE_NOTIFICATION)
		recv_notification(&neighbor, octets, message.left);
	else if (type == MSG_TYPE_ADDR || type == MSG_TYPE_ADDRWITHDRAW)
		recv_address(&neighbor, octets, message.left);
	else if (type >= MSG_TYPE_LABELMAPPING && type <= MSG_TYPE_LABELABORTREQ)
		recv_labelmessage(&neighbor, octets, message.left, type);
}

/* Gives the neighbour's view of what has been sent. */
static struct outcome receive_sent(void)
{
	struct outcome sent = take_outcome();

	assert(darr_len(sent.pdus));
	for (size_t i = 0; i < darr_len(sent.pdus); i++) {
		const struct ibuf *pdu = sent.pdus[i];

		assert(pdu->wpos <= PDU_LENGTH);
		receive((struct input){ pdu->buf + LDP_HDR_SIZE, pdu->wpos - LDP_HDR_SIZE });
	}
	outcome_free(&sent);
	assert(!outcome.shut_down && !outcome.pdus);
	return take_outcome();
}

static void check_pseudowire_survives(uint16_t type, struct map *map)
{
	struct mapping_head list = TAILQ_HEAD_INITIALIZER(list);
	struct outcome again;

	assert(map->fec.pwid.etree.root_vlan <= ETREE_VLAN_MASK);
	assert(map->fec.pwid.etree.leaf_vlan <= ETREE_VLAN_MASK);
	/* We take any VLAN, so we never request one. */
	map->fec.pwid.requested_vlan = 0;
	mapping_list_add(&list, map);
	send_labelmessage(&neighbor, type, &list);

	again = receive_sent();
	assert(darr_len(again.maps) == 1);
	assert(again.maps->flags == map->flags && again.maps->label == map->label &&
	       again.maps->pw_status == map->pw_status);
	/* NOLINTNEXTLINE(bugprone-suspicious-memory-comparison): the parser zeroes the padding. */
	assert(!memcmp(&again.maps->fec, &map->fec, sizeof(map->fec)));
	outcome_free(&again);
}

static void check_map(uint16_t type, struct map *map)
{
	if (map->type == MAP_TYPE_PREFIX)
		assert(map->fec.prefix.prefixlen <=
		       (map->fec.prefix.af == AF_INET ? IPV4_MAX_BITLEN : IPV6_MAX_BITLEN));
	if (type == MSG_TYPE_LABELMAPPING)
		assert(map->label != NO_LABEL);
	if (map->type == MAP_TYPE_PWID)
		check_pseudowire_survives(type, map);
}

static void check_withdrawal_survives(struct mac_withdrawal *withdrawal)
{
	struct map fec = {
		.type = MAP_TYPE_PWID,
		.flags = F_MAP_PW_ID,
		.fec.pwid = { .type = withdrawal->pw_type, .pwid = withdrawal->pwid },
	};
	const struct mac_withdrawal *part;
	struct outcome again;
	size_t count = 0;

	assert(withdrawal->count <= array_size(withdrawal->macs));
	send_mac_withdrawal(&neighbor, &fec, (uint8_t *)withdrawal->macs, withdrawal->count);

	again = receive_sent();
	assert(darr_len(again.withdrawals));
	darr_foreach_p (again.withdrawals, part) {
		/* An empty list would flush every other address. */
		assert(!part->count == !withdrawal->count);
		assert(part->pwid == withdrawal->pwid && part->pw_type == withdrawal->pw_type);
		assert(!memcmp(part->macs, withdrawal->macs + count, part->count * ETH_ALEN));
		count += part->count;
	}
	assert(count == withdrawal->count);
	outcome_free(&again);
}

void fuzz_one(struct input input)
{
	struct outcome first;

	if (input.left < LDP_MSG_SIZE || input.left > LDP_MAX_LEN)
		return;
	receive(input);
	first = take_outcome();
	for (size_t i = 0; i < darr_len(first.maps); i++)
		check_map(message_type(input), &first.maps[i]);
	for (size_t i = 0; i < darr_len(first.withdrawals); i++)
		check_withdrawal_survives(&first.withdrawals[i]);
	outcome_free(&first);
}
