// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <sys/un.h>

#include "lib/mgmt.pb-c.h"
#include "lib/mgmt_msg_native.h"

#include "netconf/log.h"
#include "netconf/mgmtd.h"
#include "netconf/xml.h"

/* With the session's number, the name by which mgmtd knows this client. */
#define CLIENT_NAME "frr-netconf-"

#define BUSY_PAUSE_USEC 20000

/* A message without its frame. `bytes` is a darr, with a NUL after `length` bytes. */
struct packet {
	bool native;
	size_t length;
	uint8_t *bytes;
};

static void transfer(const struct mgmtd *mgmtd, void *buffer, size_t length, bool sending)
{
	for (uint8_t *next = buffer; length;) {
		ssize_t done = sending ? send(mgmtd->socket, next, length, MSG_NOSIGNAL)
				       : recv(mgmtd->socket, next, length, 0);

		if (done < 0 && errno == EINTR)
			continue;
		if (done <= 0)
			log_fatal("the connection to mgmtd is lost");
		next += done;
		length -= done;
	}
}

static void send_message(const struct mgmtd *mgmtd, uint8_t version, void *bytes, size_t length)
{
	struct mgmt_msg_hdr frame = { .marker = MGMT_MSG_MARKER(version),
				      .len = sizeof(frame) + length };

	transfer(mgmtd, &frame, sizeof(frame), true);
	transfer(mgmtd, bytes, length, true);
}

static struct packet receive_message(const struct mgmtd *mgmtd)
{
	struct packet message = {};
	struct mgmt_msg_hdr frame;

	transfer(mgmtd, &frame, sizeof(frame), false);
	if (!MGMT_MSG_IS_MARKER(frame.marker) || frame.len < sizeof(frame))
		log_fatal("mgmtd sent a broken message");
	message.native = MGMT_MSG_MARKER_VERSION(frame.marker) == MGMT_MSG_VERSION_NATIVE;
	message.length = frame.len - sizeof(frame);
	darr_append_nz(message.bytes, message.length + 1);
	transfer(mgmtd, message.bytes, message.length, false);

	if (message.native &&
	    (message.length < sizeof(struct mgmt_msg_header) ||
	     message.length <
		     mgmt_msg_get_min_size(((struct mgmt_msg_header *)message.bytes)->code)))
		log_fatal("mgmtd sent a short message");
	return message;
}

/* The daemon puts it into req_id, in microseconds, unless it has run since before an upgrade. */
static struct timespec event_time(const struct mgmt_msg_notify_data *notify)
{
	struct timespec time = { .tv_sec = (time_t)(notify->req_id / 1000000),
				 .tv_nsec = (long)(notify->req_id % 1000000 * 1000) };

	if (!notify->req_id)
		clock_gettime(CLOCK_REALTIME, &time);
	return time;
}

static bool take_notification(struct mgmtd *mgmtd, const struct packet *message)
{
	const struct mgmt_msg_notify_data *notify = (void *)message->bytes;
	struct mgmtd_notification notification;
	const char *json;

	if (!message->native || notify->code != MGMT_MSG_CODE_NOTIFY)
		return false;

	json = mgmt_msg_native_data_decode(notify, message->length);
	if (mgmtd->wants_notifications && json && notify->op == NOTIFY_OP_NOTIFICATION) {
		notification.event_time = event_time(notify);
		notification.json = darr_strdup(json);
		darr_push(mgmtd->notifications, notification);
	}
	return true;
}

void mgmtd_read_unsolicited(struct mgmtd *mgmtd)
{
	struct packet message = receive_message(mgmtd);

	take_notification(mgmtd, &message);
	darr_free(message.bytes);
}

/* mgmtd may answer a failed request twice, so an older answer is passed over. */
static struct packet receive_reply(struct mgmtd *mgmtd)
{
	while (true) {
		struct packet message = receive_message(mgmtd);
		const struct mgmt_msg_header *header = (void *)message.bytes;

		if (!take_notification(mgmtd, &message) &&
		    (!message.native || header->req_id == mgmtd->request_id))
			return message;
		darr_free(message.bytes);
	}
}

static enum error_tag tag_of(uint16_t request_code, int error)
{
	if (request_code == MGMT_MSG_CODE_RPC && error == -ENOENT)
		return ERROR_NOT_SUPPORTED;
	if (request_code == MGMT_MSG_CODE_EDIT && error == -EBUSY)
		return ERROR_IN_USE;
	return ERROR_OPERATION_FAILED;
}

/* Sends and frees the request, a native message. The reply is a darr, or NULL after an error. */
static void *request_native(struct mgmtd *mgmtd, void *request, uint16_t code, uint16_t reply_code,
			    struct rpc_error *error)
{
	struct mgmt_msg_header *header = request;
	const struct mgmt_msg_error *failure;
	struct packet reply;

	header->code = code;
	header->refer_id = mgmtd->session_id;
	header->req_id = ++mgmtd->request_id;
	if (mgmt_msg_native_get_msg_len(header) + sizeof(struct mgmt_msg_hdr) >
	    (size_t)MGMT_MSG_MAX_MSG_ALLOC_LEN) {
		mgmt_msg_native_free_msg(header);
		error_set(error, ERROR_TOO_BIG, "The request is too big for mgmtd: divide it.");
		return NULL;
	}
	send_message(mgmtd, MGMT_MSG_VERSION_NATIVE, header, mgmt_msg_native_get_msg_len(header));
	mgmt_msg_native_free_msg(header);

	reply = receive_reply(mgmtd);
	failure = (void *)reply.bytes;
	if (reply.native && failure->code == reply_code)
		return reply.bytes;
	if (!reply.native || failure->code != MGMT_MSG_CODE_ERROR)
		log_fatal("mgmtd sent an unexpected reply");

	error_set(error, tag_of(code, failure->error), "%s", failure->errstr);
	darr_free(reply.bytes);
	return NULL;
}

static Mgmtd__FeMessage *request_protobuf(struct mgmtd *mgmtd, const Mgmtd__FeMessage *request,
					  Mgmtd__FeMessage__MessageCase reply_case)
{
	Mgmtd__FeMessage *unpacked = NULL;
	struct packet reply;
	uint8_t *packed = XMALLOC(MTYPE_TMP, mgmtd__fe_message__get_packed_size(request));

	send_message(mgmtd, MGMT_MSG_VERSION_PROTOBUF, packed,
		     mgmtd__fe_message__pack(request, packed));
	XFREE(MTYPE_TMP, packed);

	reply = receive_reply(mgmtd);
	if (!reply.native)
		unpacked = mgmtd__fe_message__unpack(NULL, reply.length, reply.bytes);
	darr_free(reply.bytes);
	if (!unpacked || unpacked->message_case != reply_case)
		log_fatal("mgmtd sent an unexpected reply");
	return unpacked;
}

static void open_session(struct mgmtd *mgmtd, uint32_t netconf_session_id)
{
	struct mgmt_msg_session_req *request =
		mgmt_msg_native_alloc_msg(struct mgmt_msg_session_req, 0,
					  MTYPE_MSG_NATIVE_SESSION_REQ);
	struct mgmt_msg_session_reply *reply;
	char name[MGMTD_CLIENT_NAME_MAX_LEN];
	struct rpc_error error = {};

	snprintf(name, sizeof(name), CLIENT_NAME "%u", netconf_session_id);
	mgmt_msg_native_add_str(request, name);
	reply = request_native(mgmtd, request, MGMT_MSG_CODE_SESSION_REQ,
			       MGMT_MSG_CODE_SESSION_REPLY, &error);
	if (!reply)
		log_fatal("mgmtd refused a session: %s", error.message);
	mgmtd->session_id = reply->refer_id;
	mgmt_msg_native_free_msg(reply);
}

bool mgmtd_connect(struct mgmtd *mgmtd, const char *path, uint32_t netconf_session_id)
{
	struct sockaddr_un address = { .sun_family = AF_UNIX };

	if (strlcpy(address.sun_path, path, sizeof(address.sun_path)) >= sizeof(address.sun_path)) {
		errno = ENAMETOOLONG;
		return false;
	}
	*mgmtd = (struct mgmtd){ .socket = socket(AF_UNIX, SOCK_STREAM | SOCK_CLOEXEC, 0) };
	if (mgmtd->socket < 0 ||
	    connect(mgmtd->socket, (struct sockaddr *)&address, sizeof(address)) < 0)
		return false;
	open_session(mgmtd, netconf_session_id);
	return true;
}

void mgmtd_close(struct mgmtd *mgmtd)
{
	struct mgmtd_notification *notification;

	darr_foreach_p (mgmtd->notifications, notification)
		darr_free(notification->json);
	darr_free(mgmtd->notifications);
	if (mgmtd->socket >= 0)
		close(mgmtd->socket);
	mgmtd->socket = -1;
}

static bool set_lock(struct mgmtd *mgmtd, enum datastore datastore, bool lock, uint32_t *holder)
{
	Mgmtd__FeLockDsReq request = MGMTD__FE_LOCK_DS_REQ__INIT;
	Mgmtd__FeMessage message = MGMTD__FE_MESSAGE__INIT;
	Mgmtd__FeMessage *reply;
	const char *reason;
	bool ok;

	request.session_id = mgmtd->session_id;
	request.req_id = ++mgmtd->request_id;
	request.ds_id = datastore == DATASTORE_RUNNING ? MGMTD__DATASTORE_ID__RUNNING_DS
						       : MGMTD__DATASTORE_ID__CANDIDATE_DS;
	request.lock = lock;
	message.message_case = MGMTD__FE_MESSAGE__MESSAGE_LOCKDS_REQ;
	message.lockds_req = &request;

	reply = request_protobuf(mgmtd, &message, MGMTD__FE_MESSAGE__MESSAGE_LOCKDS_REPLY);
	ok = reply->lockds_reply->success;
	reason = reply->lockds_reply->error_if_any;
	reason = reason ? strstr(reason, CLIENT_NAME) : NULL;
	*holder = reason ? strtoul(reason + strlen(CLIENT_NAME), NULL, 10) : 0;
	mgmtd__fe_message__free_unpacked(reply, NULL);
	return ok;
}

bool mgmtd_lock(struct mgmtd *mgmtd, enum datastore datastore, uint32_t *holder)
{
	return set_lock(mgmtd, datastore, true, holder);
}

void mgmtd_unlock(struct mgmtd *mgmtd, enum datastore datastore)
{
	uint32_t holder;

	if (!set_lock(mgmtd, datastore, false, &holder))
		log_fatal("mgmtd refused to release a lock");
}

static bool merge_reply(const struct ly_ctx *ctx, const struct mgmt_msg_tree_data *reply,
			struct lyd_node **tree, struct rpc_error *error)
{
	struct lyd_node *parsed = NULL;

	if (reply->partial_error == -ENOBUFS)
		return error_set(
			error, ERROR_TOO_BIG,
			"The reply would be too large. Narrow the filter, and read a large MAC table in pages, with the RPC get-macs.");
	/* A daemon answers ENOENT for a list entry that it does not have. */
	if (reply->partial_error && reply->partial_error != -ENOENT)
		return error_set(error, ERROR_OPERATION_FAILED,
				 "A daemon did not deliver its data: %s.",
				 strerror(abs(reply->partial_error)));
	if (lyd_parse_data_mem(ctx, (const char *)reply->result, LYD_JSON,
			       LYD_PARSE_ONLY | LYD_PARSE_STRICT, 0, &parsed) ||
	    (*tree && parsed && lyd_merge_siblings(tree, parsed, LYD_MERGE_DESTRUCT)))
		return error_from_libyang(error, ctx, ERROR_OPERATION_FAILED);
	if (!*tree)
		*tree = parsed;
	return true;
}

bool mgmtd_get(struct mgmtd *mgmtd, const struct ly_ctx *ctx, enum datastore datastore,
	       const char *xpath, struct lyd_node **tree, struct rpc_error *error)
{
	static const uint8_t datastores[] = {
		[DATASTORE_RUNNING] = MGMT_MSG_DATASTORE_RUNNING,
		[DATASTORE_CANDIDATE] = MGMT_MSG_DATASTORE_CANDIDATE,
		[DATASTORE_OPERATIONAL] = MGMT_MSG_DATASTORE_OPERATIONAL,
	};
	struct mgmt_msg_get_data *request = mgmt_msg_native_alloc_msg(struct mgmt_msg_get_data, 0,
								      MTYPE_MSG_NATIVE_GET_DATA);
	struct mgmt_msg_tree_data *reply;
	bool ok;

	request->result_type = LYD_JSON;
	request->datastore = datastores[datastore];
	request->flags = datastore == DATASTORE_OPERATIONAL ? GET_DATA_FLAG_STATE
							    : GET_DATA_FLAG_CONFIG;
	request->defaults = GET_DATA_DEFAULTS_EXPLICIT;
	mgmt_msg_native_add_str(request, xpath);

	reply = request_native(mgmtd, request, MGMT_MSG_CODE_GET_DATA, MGMT_MSG_CODE_TREE_DATA,
			       error);
	ok = reply && merge_reply(ctx, reply, tree, error);
	mgmt_msg_native_free_msg(reply);
	return ok;
}

static bool try_edit(struct mgmtd *mgmtd, uint8_t operation, const char *xpath, const char *xml,
		     struct rpc_error *error)
{
	struct mgmt_msg_edit *request = mgmt_msg_native_alloc_msg(struct mgmt_msg_edit, 0,
								  MTYPE_MSG_NATIVE_EDIT);
	struct mgmt_msg_edit_reply *reply;

	request->request_type = LYD_XML;
	request->datastore = MGMT_MSG_DATASTORE_CANDIDATE;
	request->operation = operation;
	mgmt_msg_native_xpath_encode(request, xpath);
	mgmt_msg_native_add_str(request, xml);

	reply = request_native(mgmtd, request, MGMT_MSG_CODE_EDIT, MGMT_MSG_CODE_EDIT_REPLY, error);
	if (!reply)
		return false;
	mgmt_msg_native_free_msg(reply);
	return true;
}

/*
 * Whoever holds the candidate, mgmtd takes no edit while it configures a daemon that has just
 * started. That may begin between the parts of one <edit-config>, so it is waited out.
 */
static bool edit(struct mgmtd *mgmtd, uint8_t operation, const char *xpath, const char *xml,
		 struct rpc_error *error)
{
	while (!try_edit(mgmtd, operation, xpath, xml, error)) {
		if (error->tag != ERROR_IN_USE)
			return false;
		error_clear(error);
		usleep(BUSY_PAUSE_USEC);
	}
	return true;
}

bool mgmtd_merge(struct mgmtd *mgmtd, const struct lyd_node *tree, struct rpc_error *error)
{
	char *xml = NULL;
	bool ok;

	xml_append_tree(&xml, tree, LYD_PRINT_WD_EXPLICIT);
	ok = !*xml || edit(mgmtd, EDIT_OP_MERGE, "/", xml, error);
	darr_free(xml);
	return ok;
}

bool mgmtd_remove(struct mgmtd *mgmtd, const char *xpath, struct rpc_error *error)
{
	return edit(mgmtd, EDIT_OP_REMOVE, xpath, "", error);
}

bool mgmtd_commit(struct mgmtd *mgmtd, enum commit_kind kind, struct rpc_error *error)
{
	Mgmtd__FeCommitConfigReq request = MGMTD__FE_COMMIT_CONFIG_REQ__INIT;
	Mgmtd__FeMessage message = MGMTD__FE_MESSAGE__INIT;
	Mgmtd__FeMessage *reply;
	const char *reason;
	bool ok;

	request.session_id = mgmtd->session_id;
	request.req_id = ++mgmtd->request_id;
	request.src_ds_id = MGMTD__DATASTORE_ID__CANDIDATE_DS;
	request.dst_ds_id = MGMTD__DATASTORE_ID__RUNNING_DS;
	request.validate_only = kind == COMMIT_VALIDATE;
	request.abort = kind == COMMIT_DISCARD;
	message.message_case = MGMTD__FE_MESSAGE__MESSAGE_COMMCFG_REQ;
	message.commcfg_req = &request;

	reply = request_protobuf(mgmtd, &message, MGMTD__FE_MESSAGE__MESSAGE_COMMCFG_REPLY);
	reason = reply->commcfg_reply->error_if_any;
	ok = reply->commcfg_reply->success ||
	     error_set(error, ERROR_OPERATION_FAILED, "%s", reason ? reason : "mgmtd refused.");
	mgmtd__fe_message__free_unpacked(reply, NULL);
	return ok;
}

/* The output comes wrapped in the operation's own element, which NETCONF leaves out. */
static bool append_output(char **output, const char *xml, struct rpc_error *error)
{
	struct lyd_node *wrapper;

	if (!*xml)
		return true;
	wrapper = xml_parse(xml, strlen(xml), error);
	if (!wrapper)
		return false;
	xml_append_tree(output, lyd_child(wrapper), 0);
	lyd_free_all(wrapper);
	return true;
}

bool mgmtd_call(struct mgmtd *mgmtd, const struct lyd_node *request, char **output,
		struct rpc_error *error)
{
	struct mgmt_msg_rpc *message = mgmt_msg_native_alloc_msg(struct mgmt_msg_rpc, 0,
								 MTYPE_MSG_NATIVE_RPC);
	char *xpath = lyd_path(request, LYD_PATH_STD, NULL, 0);
	struct mgmt_msg_rpc_reply *reply;
	char *xml = NULL;
	bool ok;

	xml_append_tree(&xml, request, LYD_PRINT_WD_ALL);
	message->request_type = LYD_XML;
	mgmt_msg_native_xpath_encode(message, xpath);
	mgmt_msg_native_add_str(message, xml);
	free(xpath);
	darr_free(xml);

	reply = request_native(mgmtd, message, MGMT_MSG_CODE_RPC, MGMT_MSG_CODE_RPC_REPLY, error);
	ok = reply && append_output(output, reply->data, error);
	mgmt_msg_native_free_msg(reply);
	return ok;
}
