// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/libfrr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/base/state_file.h"
#include "zebra-etree/frr/zebra.h"
#include "zebra-etree/service/history.h"

DEFINE_MTYPE_STATIC(ZEBRA, VPLS_HISTORY, "VPLS advert history");

#define FILE_NAME	"zebra-etree-adverts.json"
#define SCOPE_SIZE	128
#define SAVE_MSEC	100
#define SAVE_RETRY_MSEC 2000
/* A large file is written less often, as each write takes longer. */
#define ADVERTS_PER_MSEC 16
/* Twice the longest restart time that BGP can signal, and the longest hold-down. */
#define KEEP_SECONDS_MAX (2 * 4095 + 60)

PREDECL_RBTREE_UNIQ(advert_tree);

struct advert {
	struct advert_tree_item item;
	const char *scope;
	/* Only what decides how a peer reads our frames. */
	struct vpls_pe pe;
	int64_t keep_msec;
	/* How often it is in force. With none it is former, and goes at `until`. */
	uint32_t users;
	int64_t until;
	struct event *expiry;
};

static int advert_cmp(const struct advert *one, const struct advert *other)
{
	const struct vpls_pe *a = &one->pe, *b = &other->pe;

	return strcmp(one->scope, other->scope)
	       ?: numcmp(a->control_word, b->control_word)
	       ?: numcmp(a->has_vlans, b->has_vlans)
	       ?: numcmp(a->vlans.root, b->vlans.root)
	       ?: numcmp(a->vlans.leaf, b->vlans.leaf)
	       ?: numcmp(a->can_map, b->can_map)
	       ?: vpls_address_cmp(&a->address, &b->address);
}

DECLARE_RBTREE_UNIQ(advert_tree, struct advert, item, advert_cmp);

static struct advert_tree_head adverts = INIT_RBTREE_UNIQ(adverts);
/* The last zebra's file was damaged, so until then any advert may be in use. */
static int64_t unknown_until;
static char path[MAXPATHLEN];
static struct event *saver;
static int write_error;

static json_object *json_of(const struct advert *advert)
{
	json_object *json = json_object_new_object();
	const struct vpls_pe *pe = &advert->pe;

	json_object_string_add(json, "scope", advert->scope);
	json_object_int_add(json, "keepSeconds", (advert->keep_msec + 999) / 1000);
	json_object_boolean_add(json, "controlWord", pe->control_word);
	if (!pe->has_vlans)
		return json;
	json_object_int_add(json, "rootVlan", pe->vlans.root);
	json_object_int_add(json, "leafVlan", pe->vlans.leaf);
	json_object_boolean_add(json, "vlanMapping", pe->can_map);
	json_object_string_addf(json, "address", "%pIA", &pe->address);
	return json;
}

static void save(struct event *event)
{
	json_object *json = json_object_new_object(), *array = json_object_new_array();
	const struct advert *advert;
	int error;

	json_object_object_add(json, "adverts", array);
	frr_each (advert_tree_const, &adverts, advert)
		json_object_array_add(array, json_of(advert));
	error = state_file_write(path, json);
	if (error && error != write_error)
		zlog_warn("VPLS: cannot write %s: %s", FILE_NAME, safe_strerror(-error));
	if (error)
		event_add_timer_msec(zebra_loop(), save, NULL, SAVE_RETRY_MSEC, &saver);
	write_error = error;
}

static void save_soon(void)
{
	event_add_timer_msec(zebra_loop(), save, NULL,
			     SAVE_MSEC + advert_tree_count(&adverts) / ADVERTS_PER_MSEC, &saver);
}

static void advert_free(struct advert *advert)
{
	event_cancel(&advert->expiry);
	advert_tree_del(&adverts, advert);
	XFREE(MTYPE_VPLS_HISTORY, advert);
}

static void expire(struct event *event)
{
	advert_free(EVENT_ARG(event));
	save_soon();
}

static struct advert *advert_hold(const struct advert *wanted)
{
	struct advert *advert = advert_tree_find(&adverts, wanted);
	size_t size = strlen(wanted->scope) + 1;

	if (!advert) {
		advert = XCALLOC(MTYPE_VPLS_HISTORY, sizeof(*advert) + size);
		advert->scope = memcpy(advert + 1, wanted->scope, size);
		advert->pe = wanted->pe;
		advert_tree_add(&adverts, advert);
	}
	if (advert->keep_msec != wanted->keep_msec)
		save_soon();
	advert->keep_msec = wanted->keep_msec;
	advert->users++;
	event_cancel(&advert->expiry);
	return advert;
}

static void advert_release(struct advert *advert)
{
	if (--advert->users)
		return;
	advert->until = clock_msec() + advert->keep_msec;
	event_add_timer_msec(zebra_loop(), expire, advert, advert->keep_msec, &advert->expiry);
}

void history_note(struct service_history *history, const struct vpls_pe *pe, int64_t keep_msec,
		  const char *scope, ...)
{
	char text[SCOPE_SIZE];
	struct advert wanted = { .scope = text, .keep_msec = keep_msec };
	va_list arguments;

	va_start(arguments, scope);
	vsnprintfrr(text, sizeof(text), scope, arguments);
	va_end(arguments);
	if (pe->has_vlans)
		wanted.pe = (struct vpls_pe){ pe->address, .has_vlans = true, .vlans = pe->vlans,
					      .can_map = pe->can_map };
	wanted.pe.control_word = pe->control_word;
	darr_push(history->noted, advert_hold(&wanted));
}

/* The pseudowires of one service mostly have the same past, which is listed once. */
static void add_former(struct service_history *history, const struct advert *advert)
{
	struct former_advert *former, fresh = { advert->pe, advert->until };

	darr_foreach_p (history->formers, former) {
		if (!vpls_meaning_changed(&former->pe, &fresh.pe)) {
			former->until = MAX(former->until, fresh.until);
			return;
		}
	}
	darr_push(history->formers, fresh);
}

static void add_formers_of(struct service_history *history, const char *scope)
{
	const struct advert key = { .scope = scope };

	for (const struct advert *advert = advert_tree_const_find_gteq(&adverts, &key);
	     advert && strmatch(advert->scope, scope);
	     advert = advert_tree_const_next(&adverts, advert))
		if (!advert->users)
			add_former(history, advert);
}

void history_settle(struct service_history *history)
{
	struct advert **advert;

	darr_foreach_p (history->in_force, advert)
		advert_release(*advert);
	darr_free(history->in_force);
	history->in_force = history->noted;
	history->noted = NULL;

	darr_free(history->formers);
	darr_foreach_p (history->in_force, advert)
		add_formers_of(history, (*advert)->scope);
}

int64_t history_leaks_until(const struct service_history *history, const struct vpls_pe *peer,
			    const struct vpls_agreement *ours)
{
	int64_t until = peer->has_vlans && unknown_until > clock_msec() ? unknown_until : 0;
	const struct former_advert *former;

	darr_foreach_p (history->formers, former)
		if (vpls_former_advert_leaks(peer, &former->pe, ours))
			until = MAX(until, former->until);
	return until;
}

/* NULL unless it is of that type. */
static json_object *member(const json_object *json, const char *key, json_type type)
{
	json_object *value = json_object_object_get(json, key);

	return json_object_is_type(value, type) ? value : NULL;
}

static bool load_advert(const json_object *json)
{
	const char *address = json_object_get_string(member(json, "address", json_type_string));
	int64_t seconds = json_object_get_int64(member(json, "keepSeconds", json_type_int));
	struct advert advert = {
		.scope = json_object_get_string(member(json, "scope", json_type_string)),
		.keep_msec = MIN(MAX(seconds, 0), KEEP_SECONDS_MAX) * 1000,
	};
	struct vpls_pe *pe = &advert.pe;

	pe->control_word = json_object_get_boolean(member(json, "controlWord", json_type_boolean));
	pe->has_vlans = json_object_object_get(json, "rootVlan");
	pe->vlans.root = json_object_get_int(member(json, "rootVlan", json_type_int));
	pe->vlans.leaf = json_object_get_int(member(json, "leafVlan", json_type_int));
	pe->can_map = json_object_get_boolean(member(json, "vlanMapping", json_type_boolean));
	if (!advert.scope || !advert.keep_msec ||
	    (pe->has_vlans && (!address || str2ipaddr(address, &pe->address))))
		return false;
	advert_release(advert_hold(&advert));
	return true;
}

void history_init(void)
{
	char draft[sizeof(path) + sizeof(STATE_FILE_DRAFT)];
	json_object *json, *array;
	bool whole;

	snprintf(path, sizeof(path), "%s/" FILE_NAME, frr_libstatedir);
	snprintf(draft, sizeof(draft), "%s" STATE_FILE_DRAFT, path);
	/* A draft shows that the last write did not finish. */
	whole = access(draft, F_OK) != 0;
	if (state_file_read(path, &json)) {
		array = member(json, "adverts", json_type_array);
		whole = whole && array;
		for (size_t i = 0; array && i < json_object_array_length(array); i++)
			whole &= load_advert(json_object_array_get_idx(array, i));
		json_object_free(json);
	}
	if (whole)
		return;

	zlog_warn(
		"VPLS: %s is damaged or out of date; leaves' frames wait until each peer is heard",
		FILE_NAME);
	save_soon();
	unknown_until = clock_msec() + HISTORY_DEFAULT_MSEC;
}

void history_warnings(struct state *warnings)
{
	warn_if(warnings, write_error,
		"%s cannot be written: %s. Until it can, do not change an E-Tree while FRR is stopped.",
		FILE_NAME, safe_strerror(-write_error));
}

void history_finish(void)
{
	struct advert *advert;

	if (saver)
		save(NULL);
	event_cancel(&saver);
	while ((advert = advert_tree_first(&adverts)))
		advert_free(advert);
}
