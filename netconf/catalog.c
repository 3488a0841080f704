// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/frrstr.h"
#include "lib/yang.h"

#include "netconf/catalog.h"
#include "netconf/log.h"
#include "netconf/xml.h"

#define NS_MONITORING "urn:ietf:params:xml:ns:yang:ietf-netconf-monitoring"
#define LIBRARY	      "/ietf-yang-library:yang-library"
#define MONITORING    "/ietf-netconf-monitoring:netconf-state"
#define STREAM	      "/nc-notifications:netconf/streams/stream[name='" STREAM_NAME "']"

static const char *const protocol_capabilities[] = {
	CAPABILITY_BASE_1_0,
	CAPABILITY_BASE_1_1,
	"urn:ietf:params:netconf:capability:candidate:1.0",
	"urn:ietf:params:netconf:capability:rollback-on-error:1.0",
	"urn:ietf:params:netconf:capability:validate:1.0",
	"urn:ietf:params:netconf:capability:validate:1.1",
	"urn:ietf:params:netconf:capability:xpath:1.0",
	"urn:ietf:params:netconf:capability:notification:1.0",
	"urn:ietf:params:netconf:capability:interleave:1.0",
	("urn:ietf:params:netconf:capability:with-defaults:1.0"
	 "?basic-mode=explicit&also-supported=report-all,trim"),
};

static const char *netconf_features[] = {
	"candidate", "rollback-on-error", "validate", "xpath", NULL,
};

/* The models that only this server implements. */
static const char *const own_modules[] = {
	"ietf-netconf-monitoring",
	"nc-notifications",
	"notifications",
};

static void load_module(struct ly_ctx *ctx, const char *name, const char **features)
{
	if (!ly_ctx_load_module(ctx, name, NULL, features))
		log_fatal("cannot load the model %s: %s", name, ly_last_logmsg());
}

struct ly_ctx *catalog_load(struct mgmtd *mgmtd)
{
	/* Loading a module invalidates the data of its context, so the library has its own. */
	struct ly_ctx *library_ctx = yang_ctx_new_setup(false, false, true);
	struct ly_ctx *ctx = yang_ctx_new_setup(true, true, true);
	struct lyd_node *library = NULL;
	struct rpc_error error = {};

	if (!library_ctx || !ctx)
		log_fatal("libyang did not start");
	if (!mgmtd_get(mgmtd, library_ctx, DATASTORE_OPERATIONAL, LIBRARY, &library, &error))
		log_fatal("cannot read mgmtd's YANG library: %s", error.message);
	if (ly_ctx_new_yldata(NULL, library, LY_CTX_EXPLICIT_COMPILE, &ctx))
		log_fatal("cannot load mgmtd's models: %s", ly_last_logmsg());
	lyd_free_all(library);
	ly_ctx_destroy(library_ctx);

	load_module(ctx, "ietf-netconf", netconf_features);
	for (size_t i = 0; i < array_size(own_modules); i++)
		load_module(ctx, own_modules[i], NULL);
	if (ly_ctx_compile(ctx))
		log_fatal("cannot compile the models: %s", ly_last_logmsg());
	return ctx;
}

static char *module_capability(const struct lys_module *module)
{
	char *uri = darr_sprintf("%s?module=%s", module->ns, module->name);
	const struct lysp_feature *feature = NULL;
	const char *separator = "&features=";
	uint32_t index = 0;

	if (module->revision)
		darr_in_strcatf(uri, "&revision=%s", module->revision);
	while ((feature = lysp_feature_next(feature, module->parsed, &index)))
		if (feature->flags & LYS_FENABLED) {
			darr_in_strcatf(uri, "%s%s", separator, feature->name);
			separator = ",";
		}
	for (LY_ARRAY_COUNT_TYPE i = 0; i < LY_ARRAY_COUNT(module->deviated_by); i++)
		darr_in_strcatf(uri, "%s%s",
				i ? "," : "&deviations=", module->deviated_by[i]->name);
	return uri;
}

char **catalog_capabilities(const struct ly_ctx *ctx)
{
	const struct lys_module *module = ly_ctx_get_module_implemented(ctx, "ietf-yang-library");
	char **capabilities = NULL;
	uint32_t index = 0;

	for (size_t i = 0; i < array_size(protocol_capabilities); i++)
		darr_push(capabilities, darr_strdup(protocol_capabilities[i]));
	darr_push(capabilities, darr_sprintf("urn:ietf:params:netconf:capability:yang-library:1.0"
					     "?revision=%s&module-set-id=%u",
					     module->revision, ly_ctx_get_modules_hash(ctx)));
	/* YANG 1.1 modules are listed too, for clients that do not read the library. */
	while ((module = ly_ctx_get_module_iter(ctx, &index)))
		if (module->implemented)
			darr_push(capabilities, module_capability(module));
	return capabilities;
}

bool catalog_owns(const char *path)
{
	return frrstr_startswith(path, "/ietf-yang-library:") ||
	       frrstr_startswith(path, "/ietf-netconf-monitoring:") ||
	       frrstr_startswith(path, "/nc-notifications:");
}

static bool add_leaf(struct lyd_node *tree, const char *path, const char *value)
{
	return lyd_new_path(tree, NULL, path, value, 0, NULL) == LY_SUCCESS;
}

/* The locations are files of this machine, which no client can fetch. */
static bool drop_locations(struct lyd_node *library)
{
	struct ly_set *found = NULL;
	bool ok = lyd_find_xpath(library,
				 LIBRARY "/module-set//location"
					 " | /ietf-yang-library:modules-state//schema",
				 &found) == LY_SUCCESS;

	for (uint32_t i = 0; ok && i < found->count; i++)
		lyd_free_tree(found->dnodes[i]);
	ly_set_free(found, NULL);
	return ok;
}

static bool add_schema(struct lyd_node *tree, const struct lys_module *module, const char *format)
{
	char *path = darr_sprintf(MONITORING "/schemas/schema[identifier='%s'][version='%s']"
					     "[format='%s']",
				  module->name, module->revision ? module->revision : "", format);
	struct lyd_node *entry = NULL;
	bool ok = !lyd_new_path2(tree, NULL, path, NULL, 0, 0, 0, NULL, &entry) &&
		  !lyd_find_path(tree, path, false, &entry) &&
		  add_leaf(entry, "namespace", module->ns) &&
		  add_leaf(entry, "location", "NETCONF");

	darr_free(path);
	return ok;
}

static bool add_monitoring(struct lyd_node *tree, const struct ly_ctx *ctx)
{
	char **capabilities = catalog_capabilities(ctx), **capability;
	const struct lys_module *module;
	uint32_t index = 0;
	bool ok = true;

	darr_foreach_p (capabilities, capability)
		ok = ok && add_leaf(tree, MONITORING "/capabilities/capability", *capability);
	darr_free_free(capabilities);
	while (ok && (module = ly_ctx_get_module_iter(ctx, &index)))
		ok = add_schema(tree, module, "yang") && add_schema(tree, module, "yin");
	return ok;
}

bool catalog_state(const struct ly_ctx *ctx, struct lyd_node **tree, struct rpc_error *error)
{
	struct lyd_node *own = NULL;
	bool ok = !ly_ctx_get_yanglib_data(ctx, &own, "%u", ly_ctx_get_modules_hash(ctx)) &&
		  drop_locations(own) &&
		  add_leaf(own, LIBRARY "/datastore[name='ietf-datastores:running']/schema",
			   "complete") &&
		  add_leaf(own, LIBRARY "/datastore[name='ietf-datastores:candidate']/schema",
			   "complete") &&
		  add_monitoring(own, ctx) &&
		  add_leaf(own, STREAM "/description", "The notifications of all daemons") &&
		  add_leaf(own, STREAM "/replaySupport", "false") &&
		  !lyd_merge_siblings(tree, lyd_first_sibling(own), 0);

	lyd_free_all(own);
	return ok || error_from_libyang(error, ctx, ERROR_OPERATION_FAILED);
}

bool catalog_append_schema(char **out, const struct ly_ctx *ctx, const char *name,
			   const char *version, LYS_OUTFORMAT format, struct rpc_error *error)
{
	const struct lys_module *module = version && *version
						  ? ly_ctx_get_module(ctx, name, version)
						  : ly_ctx_get_module_latest(ctx, name);
	const char *declaration_end;
	char *text = NULL;

	if (!module)
		return error_set(error, ERROR_INVALID_VALUE, "There is no schema %s%s%s.", name,
				 version ? " of version " : "", version ? version : "");
	if (lys_print_mem(&text, module, format, 0))
		return error_from_libyang(error, ctx, ERROR_OPERATION_FAILED);

	darr_in_strcat(*out, "<data xmlns=\"" NS_MONITORING "\">");
	declaration_end = strstr(text, "?>");
	if (format == LYS_OUT_YIN)
		darr_in_strcat(*out, declaration_end ? declaration_end + strlen("?>") : text);
	else
		xml_append_text(out, text);
	darr_in_strcat(*out, "</data>");
	free(text);
	return true;
}
