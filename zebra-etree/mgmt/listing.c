// SPDX-License-Identifier: GPL-2.0-or-later
/* Anything may be deleted between two turns, so a listing keeps keys, and no pointers. */
#include <zebra.h>

#include "lib/darr.h"

#include "zebra-etree/base/clock.h"
#include "zebra-etree/frr/vty_stream.h"
#include "zebra-etree/mgmt/listing.h"
#include "zebra-etree/mgmt/mac_page.h"
#include "zebra-etree/mgmt/render.h"
#include "zebra-etree/mgmt/vpls_forms.h"
#include "zebra-etree/mgmt/vpls_state.h"

#define TURN_MSEC 10

struct listing {
	/* Does a little work, and may add an entry to the list. False after the last. */
	bool (*advance)(struct listing *listing);
	bool json;
	const char *head_form, *row_form;
	/* The list is NULL for as long as what comes before it is not known. */
	struct state *root, *list;
	bool begun;

	/* The service, and where in it the next entry is looked for. */
	char name[SERVICE_NAME_SIZE];
	struct vpls_remote remote;
	struct mac_page page;
	struct ethaddr mac;
	bool has_mac;
};

static void print_entries(struct listing *listing, char **out)
{
	if (!listing->begun && listing->json)
		render_json_head(out, listing->list);
	else if (!listing->begun)
		render_text(out, listing->list, listing->head_form);
	listing->begun = true;

	state_each (listing->list, entry)
		if (listing->json)
			render_json(out, entry);
		else
			render_text(out, entry, listing->row_form);
	state_free_members(listing->list);
}

static bool take_turn(void *arg, char **out)
{
	int64_t until = clock_msec() + TURN_MSEC;
	struct listing *listing = arg;
	bool more;

	do {
		more = listing->advance(listing);
		if (listing->list)
			print_entries(listing, out);
	} while (more && clock_msec() < until);
	if (!more && listing->json)
		render_json_tail(out, listing->list);
	return more;
}

static void release(void *arg)
{
	struct listing *listing = arg;

	state_free(listing->root);
	mac_page_free(&listing->page);
	XFREE(MTYPE_TMP, listing);
}

static int start(struct vty *vty, const struct vpls_service *service, struct listing wanted)
{
	struct listing *listing = XMALLOC(MTYPE_TMP, sizeof(*listing));

	*listing = wanted;
	listing->root = state_add_object(NULL, NULL);
	if (service) {
		strlcpy(listing->name, service->name, sizeof(listing->name));
		state_add_object(listing->root, service->name);
	}
	return vty_stream(vty, take_turn, release, listing);
}

static bool next_service(struct listing *listing)
{
	const struct vpls_service *service = service_after(listing->name);

	listing->list = listing->root;
	if (!service)
		return false;
	strlcpy(listing->name, service->name, sizeof(listing->name));
	describe_service(state_add_object(listing->list, service->name), service);
	if (listing->json)
		describe_circuits(listing->list->last, service, describe_circuit);
	return true;
}

int list_services(struct vty *vty, bool json)
{
	return start(vty, NULL,
		     (struct listing){ next_service, json, FORM_SERVICES_HEAD, FORM_SERVICES_ROW });
}

static bool next_pseudowire(struct listing *listing)
{
	struct vpls_service *service = service_find(listing->name);
	struct vpls_pseudowire key = { .remote = listing->remote }, *pw;
	struct pseudowire_tree_head *tree;

	if (!service)
		return false;
	tree = &service->pseudowires.tree;
	pw = listing->list ? pseudowire_tree_find_gteq(tree, &key) : pseudowire_tree_first(tree);
	if (!listing->list)
		listing->list = state_add_list(listing->root->first, "pseudowires", NULL);
	else if (pw && !pseudowire_cmp(pw, &key))
		pw = pseudowire_tree_next(tree, pw);
	if (pw) {
		listing->remote = pw->remote;
		describe_pseudowire(state_add_object(listing->list, NULL), pw);
	}
	return pw;
}

int list_pseudowires(struct vty *vty, const struct vpls_service *service, bool detail, bool json)
{
	return start(vty, service,
		     (struct listing){ next_pseudowire, json, detail ? "" : FORM_PSEUDOWIRES_HEAD,
				       detail ? FORM_PSEUDOWIRE : FORM_PSEUDOWIRES_ROW });
}

static bool next_mac(struct listing *listing)
{
	struct vpls_service *service = service_find(listing->name);
	struct state *head = listing->root->first;
	struct mac_entry entry;

	if (service && !listing->page.complete) {
		mac_page_read(&listing->page, service);
		return true;
	}
	if (!listing->list) {
		state_add_number(head, "macCount", service ? listing->page.total : 0);
		state_add_number(head, "macLimit", service ? service->settings.mac_limit : 0);
		listing->list = state_add_list(head, "macs", NULL);
	}
	if (!service)
		return false;
	if (!mac_page_next(&listing->page, service, &listing->mac, !listing->has_mac))
		return mac_page_turn(&listing->page);
	listing->has_mac = true;
	if (mac_table_find(service, &listing->mac, &entry))
		describe_mac(state_add_object(listing->list, NULL), service, &entry);
	return true;
}

int list_macs(struct vty *vty, const struct vpls_service *service, bool json)
{
	return start(vty, service,
		     (struct listing){ next_mac, json, FORM_MACS_HEAD, FORM_MACS_ROW });
}
