// SPDX-License-Identifier: GPL-2.0-only
/*
 * A simulated NFC reader. It only moves frames: the kernel's digital layer finds
 * and activates a card, and wraps the commands in ISO-DEP blocks.
 */

#include <linux/skbuff.h>
#include <linux/string.h>
#include <linux/workqueue.h>
#include <net/nfc/digital.h>

#include "../../compat.h"
#include "max66020.h"

/* Ten bits at 106 kbit/s */
#define READER_BYTE_NS		94400
#define READER_CRC_SIZE		2
/* The frame waiting time that the fob asks for, rounded up */
#define READER_WAIT_MS		20

struct reader {
	struct dcsim_bus bus;
	struct nfc_digital_dev *ddev;
	bool field, type_b, leaving;
	/* The digital layer has one exchange under way at a time. */
	struct dcsim_nfc_frame request, response, answer;
};

static int reader_switch_rf(struct nfc_digital_dev *ddev, bool on)
{
	struct reader *reader = nfc_digital_get_drvdata(ddev);
	struct dcsim_port *port;

	mutex_lock(&dcsim_lock);
	reader->field = on;
	if (!on)
		list_for_each_entry(port, &reader->bus.ports, node)
			port->chip->type->power_off(port->chip);
	mutex_unlock(&dcsim_lock);
	return 0;
}

static int reader_configure(struct nfc_digital_dev *ddev, int type, int param)
{
	struct reader *reader = nfc_digital_get_drvdata(ddev);

	mutex_lock(&dcsim_lock);
	reader->field = true;
	if (type == NFC_DIGITAL_CONFIG_RF_TECH)
		reader->type_b = param == NFC_DIGITAL_RF_TECH_106B;
	mutex_unlock(&dcsim_lock);
	return 0;
}

/* Returns whether a frame of @len bytes arrives with a sound CRC. */
static bool reader_carry(struct reader *reader, size_t len)
{
	bool sound = true;

	len += READER_CRC_SIZE;
	dcsim_bus_charge(&reader->bus, len * READER_BYTE_NS);
	while (len--) {
		struct dcsim_glitch glitch = dcsim_fault_byte(&reader->bus);

		if (glitch.flip || glitch.drop || glitch.stuck_low || glitch.stuck_high)
			sound = false;
	}
	return sound;
}

/* Turns reader->request into reader->response, and books the time that takes. */
static int reader_exchange(struct reader *reader, u64 wait_ns)
{
	bool heard = reader->field && reader_carry(reader, reader->request.len);
	struct dcsim_chip *sender = NULL;
	struct dcsim_port *port;
	bool collision = false;

	list_for_each_entry(port, &reader->bus.ports, node) {
		if (!heard || !port->chip->present)
			continue;
		memset(&reader->answer, 0, sizeof(reader->answer));
		dcsim_fob_receive(port->chip, &reader->request, &reader->answer);
		if (!reader->answer.len || reader->answer.delay_ns > wait_ns)
			continue;
		collision = sender;
		sender = port->chip;
		reader->response = reader->answer;
	}

	dcsim_bus_charge(&reader->bus, sender ? reader->response.delay_ns : wait_ns);
	if (!sender)
		return -ETIMEDOUT;
	if (!reader_carry(reader, reader->response.len) || collision || !sender->present)
		return -EIO;
	return 0;
}

/* Runs in the digital layer's work item, which may sleep. */
static int reader_send(struct nfc_digital_dev *ddev, struct sk_buff *skb, u16 timeout,
		       nfc_digital_cmd_complete_t done, void *arg)
{
	struct reader *reader = nfc_digital_get_drvdata(ddev);
	struct sk_buff *response;
	ktime_t end;
	int ret;

	mutex_lock(&dcsim_lock);
	reader->request.type_b = reader->type_b;
	reader->request.len = min_t(size_t, skb->len, DCSIM_NFC_FRAME_MAX);
	memcpy(reader->request.data, skb->data, reader->request.len);
	ret = reader_exchange(reader, min_t(u64, timeout, READER_WAIT_MS) * NSEC_PER_MSEC);
	end = reader->bus.clock;
	mutex_unlock(&dcsim_lock);

	consume_skb(skb);
	dcsim_sleep_until(end);

	mutex_lock(&dcsim_lock);
	/* The digital layer ends the command itself when the reader is unregistered. */
	if (!reader->leaving) {
		response = ret ? NULL : nfc_alloc_recv_skb(reader->response.len, GFP_KERNEL);
		if (response)
			skb_put_data(response, reader->response.data, reader->response.len);
		done(ddev, arg, response ?: ERR_PTR(ret ?: -ENOMEM));
	}
	mutex_unlock(&dcsim_lock);
	return 0;
}

/* An exchange is short, so it is left to finish. */
static void reader_abort(struct nfc_digital_dev *ddev)
{
	flush_work(&ddev->cmd_work);
}

/* The digital layer insists on these three, though the reader cannot act as a card. */
static int reader_card_configure(struct nfc_digital_dev *ddev, int type, int param)
{
	return -EOPNOTSUPP;
}

static int reader_card_send(struct nfc_digital_dev *ddev, struct sk_buff *skb, u16 timeout,
			    nfc_digital_cmd_complete_t done, void *arg)
{
	return -EOPNOTSUPP;
}

static int reader_card_listen(struct nfc_digital_dev *ddev, u16 timeout,
			      nfc_digital_cmd_complete_t done, void *arg)
{
	return -EOPNOTSUPP;
}

static const struct nfc_digital_ops reader_ops = {
	.in_configure_hw = reader_configure,
	.in_send_cmd = reader_send,
	.tg_configure_hw = reader_card_configure,
	.tg_send_cmd = reader_card_send,
	.tg_listen = reader_card_listen,
	.switch_rf = reader_switch_rf,
	.abort_cmd = reader_abort,
};

static int reader_add(struct dcsim_bus *bus)
{
	struct reader *reader = container_of(bus, struct reader, bus);
	int ret;

	reader->ddev = nfc_digital_allocate_device(DEEPCOVER_CONST_TABLE(&reader_ops),
						   NFC_PROTO_ISO14443_B_MASK | NFC_PROTO_JEWEL_MASK,
						   NFC_DIGITAL_DRV_CAPS_IN_CRC, 0, 0);
	if (!reader->ddev)
		return -ENOMEM;

	nfc_digital_set_drvdata(reader->ddev, reader);
	nfc_digital_set_parent_dev(reader->ddev, dcsim_root);
	strscpy(bus->device, nfc_device_name(reader->ddev->nfc_dev), sizeof(bus->device));

	ret = nfc_digital_register_device(reader->ddev);
	if (ret)
		nfc_digital_free_device(reader->ddev);
	return ret;
}

static void reader_remove(struct dcsim_bus *bus)
{
	struct reader *reader = container_of(bus, struct reader, bus);

	mutex_lock(&dcsim_lock);
	reader->leaving = true;
	mutex_unlock(&dcsim_lock);

	/* Unregistering cancels cmd_work first, and a completion would then queue it again. */
	flush_work(&reader->ddev->cmd_complete_work);
	nfc_digital_unregister_device(reader->ddev);
	nfc_digital_free_device(reader->ddev);
}

static const struct dcsim_bus_type reader_type = {
	.size = sizeof(struct reader),
	.add = reader_add,
	.remove = reader_remove,
};

int dcsim_nfc_attach(struct dcsim_chip *chip)
{
	return dcsim_bus_join(&chip->port, &reader_type, chip->bus_name);
}

void dcsim_nfc_detach(struct dcsim_chip *chip)
{
	dcsim_bus_leave(&chip->port);
}
