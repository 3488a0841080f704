// SPDX-License-Identifier: GPL-2.0-or-later
#include <zebra.h>

#include "lib/darr.h"
#include "lib/libfrr.h"

#include "zebra-etree/service/history_file.h"
#include "zebra-etree/base/state_file.h"

/* Twice the longest restart time that BGP can signal, and the longest hold-down. */
#define KEEP_SECONDS_MAX (2 * 4095 + 60)

static void file_path(char path[MAXPATHLEN], const char *suffix)
{
	snprintf(path, MAXPATHLEN, "%s/%s%s", frr_libstatedir, HISTORY_FILE_NAME, suffix);
}

static json_object *json_of(const struct stored_advert *advert)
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

int history_file_save(const struct stored_advert *adverts)
{
	json_object *json = json_object_new_object(), *array = json_object_new_array();
	const struct stored_advert *advert;
	char path[MAXPATHLEN];

	json_object_object_add(json, "adverts", array);
	darr_foreach_p (adverts, advert)
		json_object_array_add(array, json_of(advert));
	file_path(path, "");
	return state_file_write(path, json);
}

/* NULL unless it is of that type. */
static json_object *member(const json_object *json, const char *key, json_type type)
{
	json_object *value = json_object_object_get(json, key);

	return json_object_is_type(value, type) ? value : NULL;
}

static bool read_etree(const json_object *json, struct vpls_pe *pe)
{
	json_object *address = member(json, "address", json_type_string);

	pe->has_vlans = true;
	pe->vlans.root = json_object_get_int(member(json, "rootVlan", json_type_int));
	pe->vlans.leaf = json_object_get_int(member(json, "leafVlan", json_type_int));
	pe->can_map = json_object_get_boolean(member(json, "vlanMapping", json_type_boolean));
	return address && !str2ipaddr(json_object_get_string(address), &pe->address);
}

static bool read_advert(const json_object *json, struct stored_advert *advert)
{
	int64_t seconds = json_object_get_int64(member(json, "keepSeconds", json_type_int));

	*advert = (struct stored_advert){
		.scope = json_object_get_string(member(json, "scope", json_type_string)),
		.pe.control_word =
			json_object_get_boolean(member(json, "controlWord", json_type_boolean)),
		.keep_msec = MIN(MAX(seconds, 0), KEEP_SECONDS_MAX) * 1000,
	};
	return advert->scope && advert->keep_msec &&
	       (!json_object_object_get(json, "rootVlan") || read_etree(json, &advert->pe));
}

bool history_file_load(void (*take)(const struct stored_advert *advert))
{
	json_object *json, *array;
	struct stored_advert advert;
	char path[MAXPATHLEN];
	bool whole;

	file_path(path, STATE_FILE_DRAFT);
	whole = access(path, F_OK) != 0;
	file_path(path, "");
	if (!state_file_read(path, &json))
		return whole;
	array = member(json, "adverts", json_type_array);
	whole = whole && array;
	for (size_t i = 0; array && i < json_object_array_length(array); i++) {
		if (read_advert(json_object_array_get_idx(array, i), &advert))
			take(&advert);
		else
			whole = false;
	}
	json_object_free(json);
	return whole;
}
