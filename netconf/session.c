// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <poll.h>

#include "lib/darr.h"
#include "lib/monotime.h"

#include "netconf/catalog.h"
#include "netconf/cpu_limit.h"
#include "netconf/log.h"
#include "netconf/model.h"
#include "netconf/operations.h"
#include "netconf/session.h"
#include "netconf/xml.h"

#define DECLARATION	"<?xml version=\"1.0\" encoding=\"UTF-8\"?>"
#define NS_NOTIFICATION "urn:ietf:params:xml:ns:netconf:notification:1.0"

/* How long a client may take over its hello, or leave our output unread. */
#define CLIENT_TIMEOUT_SECONDS 60

/* While a client does not read, mgmtd queues its notifications without limit. */
static void write_all(const char *text)
{
	for (size_t left = strlen(text); left;) {
		struct pollfd output = { .fd = STDOUT_FILENO, .events = POLLOUT };
		ssize_t done;

		if (poll(&output, 1, CLIENT_TIMEOUT_SECONDS * 1000) == 0)
			log_fatal("the client has stopped reading");
		/* No more than is sure not to block. */
		done = write(STDOUT_FILENO, text, MIN(left, (size_t)PIPE_BUF));
		if (done < 0 && (errno == EINTR || errno == EAGAIN))
			continue;
		if (done < 0)
			log_fatal("the client has gone");
		text += done;
		left -= done;
	}
}

/* Sends and frees a darr string. */
static void send_message(const struct session *session, char *message)
{
	char *framed = framing_wrap(&session->framing, message);

	darr_free(message);
	write_all(framed);
	darr_free(framed);
}

static void send_hello(const struct session *session)
{
	char **capabilities = catalog_capabilities(session->store.ctx), **capability;
	char *hello = darr_strdup(DECLARATION "<hello xmlns=\"" NS_BASE "\"><capabilities>");

	darr_foreach_p (capabilities, capability)
		xml_append_element(&hello, "capability", *capability);
	darr_free_free(capabilities);
	darr_in_strcatf(hello, "</capabilities><session-id>%d</session-id></hello>", getpid());
	send_message(session, hello);
}

static bool is_base_element(const struct lyd_node *element, const char *name)
{
	return model_is_unqualified(element) && strmatch(LYD_NAME(element), name);
}

static bool offers(const struct lyd_node *hello, const char *uri)
{
	const struct lyd_node *list, *capability;
	bool found = false;

	LY_LIST_FOR (lyd_child(hello), list) {
		if (!is_base_element(list, "capabilities"))
			continue;
		LY_LIST_FOR (lyd_child(list), capability) {
			char *text = xml_trimmed_text(capability);

			found = found || strmatch(text, uri);
			darr_free(text);
		}
	}
	return found;
}

/* RFC 6241 §8.1 */
static void handle_hello(struct session *session, const struct lyd_node *hello)
{
	const struct lyd_node *child;

	if (!hello || !is_base_element(hello, "hello"))
		log_fatal("the first message is not a well-formed hello");
	LY_LIST_FOR (lyd_child(hello), child)
		if (is_base_element(child, "session-id"))
			log_fatal("the client's hello has a session-id");

	session->framing.chunked = offers(hello, CAPABILITY_BASE_1_1);
	if (!session->framing.chunked && !offers(hello, CAPABILITY_BASE_1_0))
		log_fatal("the client offers neither base:1.0 nor base:1.1");
	session->hello_received = true;
}

/* `rpc` is NULL if the request could not be read. */
static void send_reply(const struct session *session, const struct lyd_node *rpc, const char *body,
		       struct rpc_error *error)
{
	char *reply = darr_strdup(DECLARATION "<rpc-reply xmlns=\"" NS_BASE "\"");

	/* RFC 6241, appendix A: this tag is new in base:1.1. */
	if (error->tag == ERROR_MALFORMED_MESSAGE && !session->framing.chunked)
		error->tag = ERROR_OPERATION_FAILED;

	if (rpc)
		xml_append_attributes(&reply, rpc);
	darr_in_strcat(reply, ">");
	if (error->tag != ERROR_NONE)
		error_print(&reply, error, session->store.ctx);
	else
		darr_in_strcat(reply, body && *body ? body : "<ok/>");
	darr_in_strcat(reply, "</rpc-reply>");
	send_message(session, reply);
}

static bool check_envelope(const struct lyd_node *rpc, struct rpc_error *error)
{
	const struct lyd_node *operation = lyd_child(rpc);
	const struct lyd_node *culprit = operation ? operation->next : rpc;

	if (!is_base_element(rpc, "rpc")) {
		error_set_at(error, LAYER_PROTOCOL, ERROR_UNKNOWN_ELEMENT,
			     "A request is an rpc element in the namespace " NS_BASE ".");
		return error_add_info(error, "bad-element", LYD_NAME(rpc));
	}
	if (!xml_attribute(rpc, "message-id")) {
		error_set_at(error, LAYER_RPC, ERROR_MISSING_ATTRIBUTE,
			     "An rpc needs a message-id.");
		error_add_info(error, "bad-attribute", "message-id");
		return error_add_info(error, "bad-element", "rpc");
	}
	if (!culprit)
		return true;
	error_set_at(error, LAYER_PROTOCOL,
		     operation ? ERROR_UNKNOWN_ELEMENT : ERROR_MISSING_ELEMENT,
		     "An rpc holds exactly one operation.");
	return error_add_info(error, "bad-element", LYD_NAME(culprit));
}

static void handle_rpc(struct session *session, struct lyd_node *rpc, struct rpc_error *error)
{
	char *body = NULL;

	ly_err_clean(session->store.ctx, NULL);
	if (rpc && check_envelope(rpc, error))
		operation_run(session, lyd_child(rpc), &body, error);
	send_reply(session, rpc && is_base_element(rpc, "rpc") ? rpc : NULL, body, error);
	darr_free(body);
}

static void handle_message(struct session *session)
{
	bool was_subscribed = session->store.mgmtd.wants_notifications;
	struct rpc_error error = {};
	struct lyd_node *message;

	cpu_limit_start();
	message = xml_parse(session->framing.message, darr_len(session->framing.message), &error);
	cpu_limit_stop();

	if (session->hello_received)
		handle_rpc(session, message, &error);
	else
		handle_hello(session, message);

	if (session->store.mgmtd.wants_notifications && !was_subscribed)
		session->subscription = message;
	else
		lyd_free_all(message);
	error_clear(&error);
}

/* Where the next message starts is unknown, so the session cannot go on. */
static void refuse_oversized(const struct session *session)
{
	struct rpc_error error = {};

	error_set_at(&error, LAYER_RPC, ERROR_TOO_BIG, "The limit is %zu octets in a message.",
		     FRAMING_MAX_MESSAGE);
	if (session->hello_received)
		send_reply(session, NULL, NULL, &error);
	log_fatal("a message is longer than %zu octets", FRAMING_MAX_MESSAGE);
}

static void read_client(struct session *session)
{
	char buffer[65536];
	ssize_t length = read(STDIN_FILENO, buffer, sizeof(buffer));

	if (length == 0 || (length < 0 && errno != EINTR && errno != EAGAIN))
		session->closing = true;
	for (const char *next = buffer; !session->closing && next - buffer < length;)
		switch (framing_read(&session->framing, &next, buffer + length)) {
		case FRAMING_NEED_MORE:
			break;
		case FRAMING_MESSAGE:
			handle_message(session);
			break;
		case FRAMING_TOO_BIG:
			refuse_oversized(session);
			break;
		case FRAMING_BROKEN:
			log_fatal("the client's chunk framing is broken");
		}
}

static struct lyd_node *parse_notification(const struct ly_ctx *ctx, const char *json)
{
	struct lyd_node *tree = NULL;
	struct ly_in *input = NULL;

	if (ly_in_new_memory(json, &input) ||
	    lyd_parse_op(ctx, NULL, input, LYD_JSON, LYD_TYPE_NOTIF_YANG, &tree, NULL))
		log_event("a notification does not fit its model, and is dropped");
	ly_in_free(input, false);
	return tree;
}

/* A filter decides on a notification as a whole (RFC 5277 §3.6). */
static bool is_selected(const struct session *session, const struct lyd_node *tree)
{
	struct lyd_node *copy = NULL;
	struct rpc_error error = {};
	bool selected;

	cpu_limit_start();
	selected = !lyd_dup_single(tree, NULL, LYD_DUP_RECURSIVE, &copy) &&
		   filter_apply(&session->subscription_filter, &copy, &error) && copy;
	cpu_limit_stop();
	lyd_free_all(copy);
	error_clear(&error);
	return selected;
}

static void send_notification(const struct session *session,
			      const struct mgmtd_notification *notification)
{
	struct lyd_node *tree = parse_notification(session->store.ctx, notification->json);
	char seconds[sizeof("-2147483648-01-01T00:00:00")];
	struct tm time;
	char *message;

	if (tree && is_selected(session, tree)) {
		strftime(seconds, sizeof(seconds), "%FT%T",
			 gmtime_r(&notification->event_time.tv_sec, &time));
		message = darr_sprintf(DECLARATION "<notification xmlns=\"" NS_NOTIFICATION "\">"
						   "<eventTime>%s.%03ldZ</eventTime>",
				       seconds, notification->event_time.tv_nsec / 1000000);
		xml_append_tree(&message, tree, LYD_PRINT_WD_EXPLICIT);
		darr_in_strcat(message, "</notification>");
		send_message(session, message);
	}
	lyd_free_all(tree);
}

static void send_notifications(struct session *session)
{
	struct mgmtd_notification *notification;

	darr_foreach_p (session->store.mgmtd.notifications, notification) {
		send_notification(session, notification);
		darr_free(notification->json);
	}
	darr_reset(session->store.mgmtd.notifications);
}

void session_run(struct session *session)
{
	struct pollfd sources[] = {
		{ .fd = session->store.mgmtd.socket, .events = POLLIN },
		{ .fd = STDIN_FILENO, .events = POLLIN },
	};
	time_t hello_deadline = monotime(NULL) + CLIENT_TIMEOUT_SECONDS;

	send_hello(session);
	while (!session->closing) {
		int seconds_left = (int)(hello_deadline - monotime(NULL));

		if (!session->hello_received && seconds_left <= 0)
			log_fatal("the client sent no hello");
		send_notifications(session);
		if (poll(sources, array_size(sources),
			 session->hello_received ? -1 : seconds_left * 1000) <= 0)
			continue;
		if (sources[0].revents)
			mgmtd_read_unsolicited(&session->store.mgmtd);
		if (sources[1].revents)
			read_client(session);
	}
	lyd_free_all(session->subscription);
	framing_free(&session->framing);
}
