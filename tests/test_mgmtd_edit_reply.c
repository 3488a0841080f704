// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * A successful edit must not carry stack bytes. What a running mgmtd has on its
 * stack is up to the compiler, so its code is built here with every
 * uninitialised variable filled with a pattern.
 */
#include "tests/support.h"

#define mgmt_ds_get_nb_config		any_candidate
#define nb_candidate_edit_tree		edit_without_a_word
#define mgmt_fe_adapter_send_edit_reply keep_reply
#include "mgmtd/mgmt_txn.c"

/* In place of mgmt.c, which would bring in the commands of every daemon. */
struct mgmt_master *mm;
struct debug mgmt_debug_be, mgmt_debug_ds, mgmt_debug_fe, mgmt_debug_txn;

static int reply_error = -1;
static size_t reply_text_length;

struct nb_config *any_candidate(struct mgmt_ds_ctx *ds_ctx)
{
	static struct nb_config candidate;

	return &candidate;
}

int edit_without_a_word(struct nb_config *candidate, enum nb_operation operation, LYD_FORMAT format,
			const char *xpath, const char *data, bool *created, char *xpath_created,
			char *errmsg, size_t errmsg_len)
{
	return NB_OK;
}

int keep_reply(uint64_t session_id, uint64_t txn_id, uint64_t req_id, bool unlock, bool commit,
	       bool created, const char *xpath, int16_t error, const char *errstr)
{
	reply_error = error;
	reply_text_length = strnlen(errstr, BUFSIZ);
	return 0;
}

START_TEST(a_successful_edit_has_no_error_text)
{
	static struct mgmt_master master;

	mgmt_txn_init(&master, NULL);
	mgmt_txn_send_edit(mgmt_create_txn(1, MGMTD_TXN_TYPE_CONFIG), 1, MGMTD_DS_CANDIDATE, NULL,
			   MGMTD_DS_RUNNING, NULL, false, false, LYD_XML, 0, NB_OP_MODIFY, "/", "");
	ck_assert_int_eq(reply_error, 0);
	ck_assert_uint_eq(reply_text_length, 0);
	mgmt_txn_destroy();
}

void add_tests(TCase *tests)
{
	tcase_add_test(tests, a_successful_edit_has_no_error_text);
}
