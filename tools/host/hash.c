// SPDX-License-Identifier: GPL-2.0
/* Hashes by their names in the kernel's crypto API: registered ones, then libcrypto's. */
#include <openssl/evp.h>

#include "host.h"

struct arc_hash {
	const struct arc_hash_type *type;	/* if NULL, libcrypto does the work */
	EVP_MD *md;
};

static const char *const library_names[][2] = {
	{ "md5", "MD5" },
	{ "sha1", "SHA1" },
	{ "sha224", "SHA2-224" },
	{ "sha256", "SHA2-256" },
	{ "sha384", "SHA2-384" },
	{ "sha512", "SHA2-512" },
	{ "sha3-224", "SHA3-224" },
	{ "sha3-256", "SHA3-256" },
	{ "sha3-384", "SHA3-384" },
	{ "sha3-512", "SHA3-512" },
	{ "blake2b-512", "BLAKE2B-512" },
	{ "blake2s-256", "BLAKE2S-256" },
	{ "rmd160", "RIPEMD-160" },
	{ "sm3", "SM3" },
};

static struct arc_hash_type *registered;

void arc_hash_register(struct arc_hash_type *type)
{
	type->next = registered;
	registered = type;
}

static bool look_up(struct arc_hash *hash, const char *name)
{
	for (hash->type = registered; hash->type; hash->type = hash->type->next)
		if (!strcmp(hash->type->name, name))
			return true;
	for (size_t i = 0; i < ARRAY_SIZE(library_names); i++)
		if (!strcmp(library_names[i][0], name))
			hash->md = EVP_MD_fetch(NULL, library_names[i][1], NULL);
	return hash->md;
}

struct arc_hash *arc_hash_open(const char *name)
{
	struct arc_hash *hash = arc_alloc(1, sizeof(*hash));

	if (!hash)
		return ERR_PTR(-ENOMEM);
	if (look_up(hash, name))
		return hash;
	arc_free(hash);
	return ERR_PTR(-ENOENT);
}

void arc_hash_close(struct arc_hash *hash)
{
	if (hash)
		EVP_MD_free(hash->md);
	arc_free(hash);
}

unsigned int arc_hash_bytes(const struct arc_hash *hash)
{
	return hash->type ? hash->type->bytes : (unsigned int)EVP_MD_get_size(hash->md);
}

int arc_hash_digest(struct arc_hash *hash, u64 seed, const void *data, size_t bytes, u8 *digest)
{
	__le64 prefix = cpu_to_le64(seed);
	EVP_MD_CTX *context;
	bool done;

	if (hash->type)
		return hash->type->digest(seed, data, bytes, digest);
	context = EVP_MD_CTX_new();
	done = context && EVP_DigestInit_ex(context, hash->md, NULL) &&
	       EVP_DigestUpdate(context, &prefix, sizeof(prefix)) &&
	       EVP_DigestUpdate(context, data, bytes) && EVP_DigestFinal_ex(context, digest, NULL);
	EVP_MD_CTX_free(context);
	return done ? 0 : -EIO;
}
