// SPDX-License-Identifier: GPL-2.0
/* A hash that dm-arc has never heard of: FNV-1a, of 64 bits. */

#include <crypto/internal/hash.h>
#include <linux/module.h>

static int fnv_init(struct shash_desc *desc)
{
	u64 *state = shash_desc_ctx(desc);

	*state = 0xcbf29ce484222325ULL;
	return 0;
}

static int fnv_update(struct shash_desc *desc, const u8 *data, unsigned int bytes)
{
	u64 *state = shash_desc_ctx(desc);
	u64 hash = *state;

	while (bytes--)
		hash = (hash ^ *data++) * 0x100000001b3ULL;
	*state = hash;
	return 0;
}

static int fnv_final(struct shash_desc *desc, u8 *digest)
{
	const u64 *state = shash_desc_ctx(desc);
	__le64 hash = cpu_to_le64(*state);

	memcpy(digest, &hash, sizeof(hash));
	return 0;
}

static struct shash_alg fnv = {
	.digestsize		= sizeof(u64),
	.descsize		= sizeof(u64),
	.init			= fnv_init,
	.update			= fnv_update,
	.final			= fnv_final,
	.base.cra_name		= "arc-test-fnv",
	.base.cra_driver_name	= "arc-test-fnv-generic",
	.base.cra_blocksize	= 1,
	.base.cra_module	= THIS_MODULE,
};

static int __init fnv_module_init(void)
{
	return crypto_register_shash(&fnv);
}
module_init(fnv_module_init);

static void __exit fnv_module_exit(void)
{
	crypto_unregister_shash(&fnv);
}
module_exit(fnv_module_exit);

MODULE_DESCRIPTION("A checksum function for dm-arc's tests");
MODULE_LICENSE("GPL");
