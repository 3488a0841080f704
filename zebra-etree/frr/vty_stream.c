// SPDX-License-Identifier: GPL-2.0-or-later
/*
 * The command is left pending, as one that waits for mgmtd is. FRR then neither reads
 * nor writes the vty, and so cannot free it, until the answer is complete.
 */
#include <zebra.h>

#include "lib/buffer.h"
#include "lib/command.h"
#include "lib/darr.h"

#include "lib/state.h"
#include "zebra-etree/frr/vty_stream.h"
#include "zebra-etree/frr/zebra.h"

DEFINE_MTYPE_STATIC(ZEBRA, VTY_STREAM, "Streamed answer");

PREDECL_DLIST(answers);

struct answer {
	struct answers_item item;
	struct vty *vty;
	bool (*produce)(void *arg, char **out);
	void (*release)(void *arg);
	void *arg;
	bool filtered;
	/* The last line so far: `| include` needs whole ones. */
	char *text;
	struct event *t_write;
};

DECLARE_DLIST(answers, struct answer, item);

static struct answers_head answers = INIT_DLIST(answers);

bool vty_can_stream(const struct vty *vty)
{
	return vty->type == VTY_SHELL_SERV;
}

static bool put_more(struct answer *answer)
{
	bool more = answer->produce(answer->arg, &answer->text);
	size_t length = darr_strlen(answer->text);

	while (length && answer->text[length - 1] != '\n')
		length--;
	vty_put(answer->vty, answer->text, length);
	if (length)
		darr_remove_n(answer->text, 0, length);
	return more;
}

static void answer_free(struct answer *answer)
{
	vty_set_include(answer->vty, NULL);
	event_cancel(&answer->t_write);
	answers_del(&answers, answer);
	answer->release(answer->arg);
	darr_free(answer->text);
	XFREE(MTYPE_VTY_STREAM, answer);
}

static void write_more(struct event *event)
{
	struct answer *answer = EVENT_ARG(event);
	struct vty *vty = answer->vty;
	buffer_status_t status = buffer_flush_all(vty->obuf, vty->wfd);

	vty->filter = answer->filtered;
	if (status == BUFFER_PENDING || (status == BUFFER_EMPTY && put_more(answer))) {
		event_add_write(zebra_loop(), write_more, answer, vty->wfd, &answer->t_write);
		return;
	}
	answer_free(answer);
	vty_mgmt_resume_response(vty, CMD_SUCCESS);
}

int vty_stream(struct vty *vty, bool (*produce)(void *arg, char **out), void (*release)(void *arg),
	       void *arg)
{
	struct answer *answer = XMALLOC(MTYPE_VTY_STREAM, sizeof(*answer));

	*answer = (struct answer){ {}, vty, produce, release, arg, vty->filter };
	answers_add_tail(&answers, answer);
	while (put_more(answer)) {
		if (!vty_can_stream(vty))
			continue;
		/* Or FRR would free the filter as the command returns. */
		vty->filter = false;
		vty->mgmt_req_pending_cmd = "a streamed answer";
		event_cancel(&vty->t_write);
		event_add_write(zebra_loop(), write_more, answer, vty->wfd, &answer->t_write);
		return CMD_SUCCESS;
	}
	answer_free(answer);
	return CMD_SUCCESS;
}

void vty_streams_finish(void)
{
	while (answers_count(&answers))
		answer_free(answers_first(&answers));
}
