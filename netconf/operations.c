// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include <poll.h>
#include <signal.h>
#include <sys/pidfd.h>

#include "lib/darr.h"
#include "lib/yang.h"

#include "netconf/catalog.h"
#include "netconf/cpu_limit.h"
#include "netconf/log.h"
#include "netconf/operations.h"
#include "netconf/scope.h"
#include "netconf/xml.h"

#define KILL_WAIT_MILLISECONDS 10000

struct call {
	struct session *session;
	struct store *store;
	/* Validated, with its defaults. */
	const struct lyd_node *request;
	char **reply;
	struct rpc_error *error;
};

static bool has(const struct call *call, const char *path)
{
	return yang_dnode_exists(call->request, path);
}

/* The parameter's value, or the empty string. */
static const char *parameter(const struct call *call, const char *path)
{
	return has(call, path) ? lyd_get_value(yang_dnode_get(call->request, path)) : "";
}

static enum datastore named_datastore(const struct call *call)
{
	return has(call, "*/candidate") ? DATASTORE_CANDIDATE : DATASTORE_RUNNING;
}

static bool read_filter(const struct call *call, struct filter *filter)
{
	bool ok;

	cpu_limit_start();
	ok = filter_read(call->store->ctx, edit_anyxml(call->request, "filter"), filter,
			 call->error);
	cpu_limit_stop();
	return ok;
}

static bool read_state(const struct call *call, const struct filter *filter, struct lyd_node **tree)
{
	char **paths = scope_of_filter(call->store->ctx, filter), **path;
	bool ok = true, wants_catalog = false;

	darr_foreach_p (paths, path) {
		if (catalog_owns(*path))
			wants_catalog = true;
		else
			ok = ok && mgmtd_get(&call->store->mgmtd, call->store->ctx,
					     DATASTORE_OPERATIONAL, *path, tree, call->error);
	}
	darr_free_free(paths);
	return ok && (!wants_catalog || catalog_state(call->store->ctx, tree, call->error));
}

/* RFC 6243 §4.5.1: a filter must not see what is trimmed. Returns the first sibling left. */
static struct lyd_node *trim_defaults(struct lyd_node *first)
{
	struct lyd_node *node, *next;

	LY_LIST_FOR_SAFE(first, next, node)
	{
		if (!lyd_is_default(node) || lysc_is_key(node->schema)) {
			trim_defaults(lyd_child(node));
			continue;
		}
		if (node == first)
			first = next;
		lyd_free_tree(node);
	}
	return first;
}

static bool get_data(const struct call *call, enum datastore datastore, bool with_state)
{
	const char *mode = parameter(call, "ietf-netconf-with-defaults:with-defaults");
	bool report_all = strmatch(mode, "report-all");
	bool trim = strmatch(mode, "trim");
	struct lyd_node *tree = NULL;
	struct filter filter;
	bool ok;

	if (strmatch(mode, "report-all-tagged"))
		return error_set_at(call->error, LAYER_PROTOCOL, ERROR_INVALID_VALUE,
				    "with-defaults is explicit, report-all or trim.");

	ok = read_filter(call, &filter) && store_read(call->store, datastore, &tree, call->error);
	if (ok && report_all &&
	    lyd_new_implicit_all(&tree, call->store->ctx, LYD_IMPLICIT_NO_STATE, NULL))
		ok = error_from_libyang(call->error, call->store->ctx, ERROR_OPERATION_FAILED);
	ok = ok && (!with_state || read_state(call, &filter, &tree));
	if (ok && trim)
		tree = trim_defaults(tree);

	cpu_limit_start();
	ok = ok && filter_apply(&filter, &tree, call->error);
	cpu_limit_stop();

	if (ok) {
		darr_in_strcat(*call->reply, "<data>");
		xml_append_tree(call->reply, tree, trim ? LYD_PRINT_WD_TRIM : LYD_PRINT_WD_ALL);
		darr_in_strcat(*call->reply, "</data>");
	}
	lyd_free_all(tree);
	return ok;
}

static bool run_get(const struct call *call)
{
	return get_data(call, DATASTORE_RUNNING, true);
}

static bool run_get_config(const struct call *call)
{
	return get_data(call, named_datastore(call), false);
}

static bool run_edit_config(const struct call *call)
{
	const struct lyd_node *config = edit_anyxml(call->request, "config");
	enum edit_operation operation = EDIT_MERGE;

	if (strmatch(parameter(call, "error-option"), "continue-on-error"))
		return error_set_at(call->error, LAYER_PROTOCOL, ERROR_NOT_SUPPORTED,
				    "An edit is made wholly or not at all: "
				    "continue-on-error is not supported.");

	edit_operation_parse(parameter(call, "default-operation"), &operation);
	if (strmatch(parameter(call, "test-option"), "test-only"))
		return store_check(call->store, DATASTORE_CANDIDATE, config, operation,
				   call->error);
	return store_edit(call->store, config, operation, call->error);
}

static bool run_copy_config(const struct call *call)
{
	if (has(call, "source/candidate"))
		return error_set_at(call->error, LAYER_PROTOCOL, ERROR_INVALID_VALUE,
				    "The source and the target are the same.");
	if (has(call, "source/running"))
		return store_discard(call->store, call->error);
	return store_edit(call->store, edit_anyxml(call->request, "source/config"), EDIT_REPLACE,
			  call->error);
}

static bool run_lock(const struct call *call)
{
	return store_lock(call->store, named_datastore(call), call->error);
}

static bool run_unlock(const struct call *call)
{
	return store_unlock(call->store, named_datastore(call), call->error);
}

static bool run_validate(const struct call *call)
{
	if (has(call, "source/candidate"))
		return store_commit(call->store, true, call->error);
	return store_check(call->store, DATASTORE_RUNNING,
			   edit_anyxml(call->request, "source/config"), EDIT_REPLACE, call->error);
}

static bool run_commit(const struct call *call)
{
	return store_commit(call->store, false, call->error);
}

static bool run_discard_changes(const struct call *call)
{
	return store_discard(call->store, call->error);
}

/* The locks must be free by the time that the client has the reply. */
static bool run_close_session(const struct call *call)
{
	call->session->closing = true;
	mgmtd_close(&call->store->mgmtd);
	return true;
}

static bool is_session(pid_t id)
{
	char path[sizeof("/proc/4294967295/comm")], name[32] = "";
	FILE *file;

	snprintf(path, sizeof(path), "/proc/%d/comm", id);
	file = fopen(path, "re");
	if (!file)
		return false;
	if (!fgets(name, sizeof(name), file))
		*name = '\0';
	fclose(file);
	return strmatch(name, "frr-netconf\n");
}

static bool run_kill_session(const struct call *call)
{
	pid_t id = (pid_t)yang_dnode_get_uint32(call->request, "session-id");
	/* Opened first, so that the number cannot pass to another process after the check. */
	struct pollfd victim = { .fd = pidfd_open(id, 0), .events = POLLIN };
	bool ok = false;

	if (id == getpid())
		error_set_at(call->error, LAYER_PROTOCOL, ERROR_INVALID_VALUE,
			     "A session ends itself with close-session.");
	else if (victim.fd < 0 || !is_session(id))
		error_set_at(call->error, LAYER_PROTOCOL, ERROR_INVALID_VALUE,
			     "There is no such session.");
	else if (pidfd_send_signal(victim.fd, SIGKILL, NULL, 0) < 0)
		error_set_at(call->error, LAYER_PROTOCOL, ERROR_ACCESS_DENIED,
			     "Only root may end the session of another user.");
	else
		ok = poll(&victim, 1, KILL_WAIT_MILLISECONDS) > 0 ||
		     error_set(call->error, ERROR_OPERATION_FAILED, "The session did not end.");
	if (victim.fd >= 0)
		close(victim.fd);
	if (ok)
		log_event("kill-session");
	return ok;
}

static bool run_get_schema(const struct call *call)
{
	const char *format = parameter(call, "format");
	bool yin = strmatch(format, "ietf-netconf-monitoring:yin");

	if (*format && !yin && !strmatch(format, "ietf-netconf-monitoring:yang"))
		return error_set(call->error, ERROR_INVALID_VALUE, "The format is yang or yin.");
	return catalog_append_schema(call->reply, call->store->ctx, parameter(call, "identifier"),
				     has(call, "version") ? parameter(call, "version") : NULL,
				     yin ? LYS_OUT_YIN : LYS_OUT_YANG, call->error);
}

/* The tags are those of RFC 5277 §2.1.1 and §6.5. */
static bool run_create_subscription(const struct call *call)
{
	if (call->store->mgmtd.wants_notifications)
		return error_set_at(call->error, LAYER_PROTOCOL, ERROR_OPERATION_FAILED,
				    "This session has a subscription already.");
	if (!strmatch(parameter(call, "stream"), STREAM_NAME))
		return error_set_at(call->error, LAYER_PROTOCOL, ERROR_INVALID_VALUE,
				    "The only stream is " STREAM_NAME ".");
	if (has(call, "startTime"))
		return error_set_at(call->error, LAYER_PROTOCOL, ERROR_OPERATION_FAILED,
				    "The stream has no replay.");
	if (has(call, "stopTime")) {
		error_set_at(call->error, LAYER_PROTOCOL, ERROR_MISSING_ELEMENT,
			     "stopTime needs startTime.");
		return error_add_info(call->error, "bad-element", "startTime");
	}
	call->store->mgmtd.wants_notifications = read_filter(call,
							     &call->session->subscription_filter);
	return call->store->mgmtd.wants_notifications;
}

static bool run_in_daemon(const struct call *call)
{
	return mgmtd_call(&call->store->mgmtd, call->request, call->reply, call->error);
}

static const struct operation {
	const char *module;
	const char *name;
	bool (*run)(const struct call *call);
} operations[] = {
	{ "ietf-netconf", "get", run_get },
	{ "ietf-netconf", "get-config", run_get_config },
	{ "ietf-netconf", "edit-config", run_edit_config },
	{ "ietf-netconf", "copy-config", run_copy_config },
	{ "ietf-netconf", "lock", run_lock },
	{ "ietf-netconf", "unlock", run_unlock },
	{ "ietf-netconf", "validate", run_validate },
	{ "ietf-netconf", "commit", run_commit },
	{ "ietf-netconf", "discard-changes", run_discard_changes },
	{ "ietf-netconf", "close-session", run_close_session },
	{ "ietf-netconf", "kill-session", run_kill_session },
	{ "ietf-netconf-monitoring", "get-schema", run_get_schema },
	{ "notifications", "create-subscription", run_create_subscription },
};

static const struct operation *find_operation(const struct lysc_node *schema)
{
	for (size_t i = 0; i < array_size(operations); i++)
		if (strmatch(schema->name, operations[i].name) &&
		    strmatch(schema->module->name, operations[i].module))
			return &operations[i];
	return NULL;
}

/* What the models would call an unknown element is more helpfully a missing capability. */
static bool check_datastores(const struct lyd_node *element, struct rpc_error *error)
{
	bool writes = xml_is(element, NS_BASE, "edit-config") ||
		      xml_is(element, NS_BASE, "copy-config") ||
		      xml_is(element, NS_BASE, "delete-config");
	const struct lyd_node *child;

	if (!strmatch(xml_namespace(element), NS_BASE))
		return true;
	LY_LIST_FOR (lyd_child(element), child) {
		const char *datastore = lyd_child(child) ? LYD_NAME(lyd_child(child)) : "";
		bool is_target = strmatch(LYD_NAME(child), "target");

		if (is_target && writes && strmatch(datastore, "running"))
			return error_set_at(error, LAYER_PROTOCOL, ERROR_NOT_SUPPORTED,
					    "running is not writable: edit candidate, and commit.");
		if ((is_target || strmatch(LYD_NAME(child), "source")) &&
		    strmatch(datastore, "startup"))
			return error_set_at(error, LAYER_PROTOCOL, ERROR_NOT_SUPPORTED,
					    "There is no startup datastore: "
					    "save with vtysh's write memory.");
	}
	return true;
}

/* The input of a daemon's RPC may refer to the configuration. */
static bool validate_request(struct store *store, struct lyd_node *request, bool is_own,
			     struct rpc_error *error)
{
	struct lyd_node *running = NULL;
	bool ok = is_own || store_read(store, DATASTORE_RUNNING, &running, error);

	ly_err_clean(store->ctx, NULL);
	if (ok && lyd_validate_op(request, running, LYD_TYPE_RPC_YANG, NULL)) {
		ok = error_from_validation(error, store->ctx);
		if (is_own)
			error->layer = LAYER_PROTOCOL;
		if (is_own && error->tag == ERROR_DATA_MISSING) {
			error->tag = ERROR_MISSING_ELEMENT;
			error_add_info(error, "bad-element", LYD_NAME(request));
		}
	}
	lyd_free_all(running);
	return ok;
}

void operation_run(struct session *session, const struct lyd_node *element, char **reply,
		   struct rpc_error *error)
{
	struct call call = {
		.session = session, .store = &session->store, .reply = reply, .error = error
	};
	const struct operation *operation;
	struct lyd_node *request;

	if (!check_datastores(element, error))
		return;
	request = edit_read_request(session->store.ctx, element, error);
	if (!request)
		return;

	call.request = request;
	operation = find_operation(request->schema);
	if (validate_request(&session->store, request, operation, error))
		(operation ? operation->run : run_in_daemon)(&call);
	lyd_free_all(request);
}
