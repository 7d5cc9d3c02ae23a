// SPDX-License-Identifier: GPL-2.0-only
/*
 * The air between a simulated reader and its tags
 *
 * A field is a bus with its reader's name. The reader is not on it, since its
 * faults are those of its own line, and so either can go live first.
 */

#include <linux/kernel.h>
#include <linux/string.h>

#include "tag.h"

/* ISO 15693-2: "1 out of 4" to the tag, and one subcarrier at the high rate back */
#define AIR_BYTE_NS		302080
#define AIR_REQUEST_SOF_NS	75520
#define AIR_REQUEST_EOF_NS	37760
#define AIR_RESPONSE_ENDS_NS	302080
#define AIR_LOW_RATE_FACTOR	4
#define AIR_T2_NS		309200
/* How far t1 may be off; the reader listens for that much longer. */
#define AIR_T1_MARGIN_NS	2400

struct dcsim_field {
	struct dcsim_bus bus;
	struct list_head node;
};

/* Unlike dcsim_buses, guarded by dcsim_lock */
static LIST_HEAD(dcsim_fields);

static int field_add(struct dcsim_bus *bus)
{
	strscpy(bus->device, bus->name, sizeof(bus->device));
	mutex_lock(&dcsim_lock);
	list_add(&container_of(bus, struct dcsim_field, bus)->node, &dcsim_fields);
	mutex_unlock(&dcsim_lock);
	return 0;
}

static void field_remove(struct dcsim_bus *bus)
{
	mutex_lock(&dcsim_lock);
	list_del(&container_of(bus, struct dcsim_field, bus)->node);
	mutex_unlock(&dcsim_lock);
}

static const struct dcsim_bus_type field_type = {
	.size = sizeof(struct dcsim_field),
	.kind = DCSIM_BUS_FIELD,
	.add = field_add,
	.remove = field_remove,
};

int dcsim_field_attach(struct dcsim_chip *chip)
{
	struct dcsim_tag *tag = to_dcsim_tag(chip);

	if (!*tag->reader)
		return -EDESTADDRREQ;

	tag->port = chip->port.bus ? &tag->spare : &chip->port;
	tag->port->chip = chip;
	return dcsim_bus_join(tag->port, &field_type, tag->reader);
}

void dcsim_field_detach(struct dcsim_chip *chip)
{
	dcsim_bus_leave(to_dcsim_tag(chip)->port);
}

/* Valid until dcsim_lock is dropped */
static struct dcsim_bus *field_find(const char *reader)
{
	static struct dcsim_bus empty = { .ports = LIST_HEAD_INIT(empty.ports) };
	struct dcsim_field *field;

	lockdep_assert_held(&dcsim_lock);

	list_for_each_entry(field, &dcsim_fields, node)
		if (!strcmp(field->bus.name, reader))
			return &field->bus;
	return &empty;
}

void dcsim_field_off(const char *reader)
{
	struct dcsim_bus *bus = field_find(reader);
	struct dcsim_port *port;

	list_for_each_entry(port, &bus->ports, node) {
		/* A tag that is on a wire too has a supply of its own. */
		if (port == &port->chip->port)
			port->chip->type->power_off(port->chip);
		else
			dcsim_tag_reset(port->chip);
	}
}

/* Returns when the first tag answers, or KTIME_MAX. */
static ktime_t field_send(struct dcsim_exchange *exchange, ktime_t sof, ktime_t eof)
{
	struct dcsim_bus *bus = field_find(exchange->reader);
	ktime_t first = KTIME_MAX;
	u8 frame[ISO_FRAME_MAX] = {};
	struct dcsim_port *port;
	bool stuck = false;
	size_t i, len = 0;

	for (i = 0; i < exchange->request_len; i++) {
		struct dcsim_glitch glitch = dcsim_fault_byte(bus);

		stuck |= glitch.stuck_low || glitch.stuck_high;
		if (!stuck && !glitch.drop)
			frame[len++] = exchange->request[i] ^ glitch.flip;
	}

	list_for_each_entry(port, &bus->ports, node) {
		struct dcsim_tag *tag = to_dcsim_tag(port->chip);

		dcsim_tag_receive(tag, frame, len, sof, eof);
		if (tag->awaits_eof != exchange->send_eof)
			tag->reply_len = 0;
		if (tag->reply_len)
			first = min(first, tag->reply_at);
	}
	return first;
}

/* Byte @at of all responses that have begun by @start, or -1 after their end */
static int field_listen(struct dcsim_bus *bus, ktime_t start, size_t at)
{
	struct dcsim_port *port;
	int byte = -1;

	list_for_each_entry(port, &bus->ports, node) {
		struct dcsim_tag *tag = to_dcsim_tag(port->chip);

		if (at < tag->reply_len && tag->reply_at <= start)
			byte = max(byte, 0) | tag->reply[at];
	}
	return byte;
}

/* Returns when the air is free again. */
static ktime_t field_receive(struct dcsim_exchange *exchange, ktime_t start)
{
	unsigned int factor = exchange->request[0] & ISO_HIGH_RATE ? 1 : AIR_LOW_RATE_FACTOR;
	struct dcsim_bus *bus = field_find(exchange->reader);
	bool lost = exchange->deaf;
	struct dcsim_port *port;
	ktime_t end;
	size_t at;

	for (at = 0; field_listen(bus, start, at) >= 0; at++) {
		struct dcsim_glitch glitch = dcsim_fault_byte(bus);
		/* The fault may have taken the tag away. */
		int byte = field_listen(bus, start, at);

		lost |= glitch.stuck_low || glitch.stuck_high;
		if (!lost && !glitch.drop && byte >= 0)
			exchange->response[exchange->response_len++] = byte ^ glitch.flip;
	}

	end = ktime_add_ns(start, factor * (AIR_RESPONSE_ENDS_NS + (u64)at * AIR_BYTE_NS));
	list_for_each_entry(port, &bus->ports, node)
		if (to_dcsim_tag(port->chip)->reply_len)
			to_dcsim_tag(port->chip)->rf_until = end;
	return ktime_add_ns(end, AIR_T2_NS);
}

void dcsim_field_exchange(struct dcsim_exchange *exchange)
{
	ktime_t sof = ktime_get(), eof, first, last;

	exchange->response_len = 0;
	eof = ktime_add_ns(sof, AIR_REQUEST_SOF_NS + exchange->request_len * AIR_BYTE_NS +
			   AIR_REQUEST_EOF_NS);
	if (!exchange->wait(exchange, eof))
		return;

	first = field_send(exchange, sof, eof);
	last = ktime_add_ns(eof, ISO_T1_NS + AIR_T1_MARGIN_NS + exchange->delay_ns);
	if (first > last) {
		exchange->wait(exchange, last);
		return;
	}

	/* Gives faults a moment to strike while the tag works. */
	if (first - eof > ISO_T1_NS) {
		if (!exchange->wait(exchange, eof + (first - eof) / 2))
			return;
		dcsim_fault_byte(field_find(exchange->reader));
	}

	if (exchange->send_eof)
		first = last;
	if (exchange->wait(exchange, first))
		exchange->wait(exchange, field_receive(exchange, first));
}
