// SPDX-License-Identifier: GPL-2.0-only
/* A chip's memory as an nvmem device */

#include <linux/module.h>
#include <linux/nvmem-provider.h>

#include "../compat.h"
#include "core.h"

static int deepcover_nvmem_read(void *priv, unsigned int offset, void *buf, size_t len)
{
	return deepcover_read(priv, offset, buf, len);
}

static int deepcover_nvmem_write(void *priv, unsigned int offset, void *buf, size_t len)
{
	return deepcover_write(priv, offset, buf, len);
}

int deepcover_nvmem_add(struct deepcover_device *dcdev)
{
	/* A consumer may keep the nvmem device, which then keeps its parent. */
	struct nvmem_config config = {
		.dev = &dcdev->dev,
		.name = dev_name(&dcdev->dev),
		.id = NVMEM_DEVID_NONE,
		.owner = THIS_MODULE,
		.type = NVMEM_TYPE_EEPROM,
		.size = dcdev->info.page_count * dcdev->info.page_size,
		.word_size = 1,
		.stride = 1,
		.reg_read = deepcover_nvmem_read,
		.reg_write = deepcover_nvmem_write,
		.priv = dcdev,
	};
	struct nvmem_device *nvmem;

	if (!IS_ENABLED(CONFIG_NVMEM) || !config.size)
		return 0;

	/* A chip in a bay has no node: its parent's is that of the bus. */
	if (!dcdev->chip->on_bus)
		deepcover_nvmem_set_of_node(&config, dev_of_node(dcdev->dev.parent));
	nvmem = nvmem_register(&config);
	if (IS_ERR(nvmem))
		return PTR_ERR(nvmem);

	dcdev->nvmem = nvmem;
	return 0;
}

void deepcover_nvmem_del(struct deepcover_device *dcdev)
{
	if (dcdev->nvmem)
		nvmem_unregister(dcdev->nvmem);
}
