// SPDX-License-Identifier: GPL-2.0
/* Levels and scheme files, and the small commands that need nothing else. */
#include "design.h"

/* Any larger, and a block's place on its member might not fit in 64 bits. */
#define MAX_MAPPED_BLOCK	(1ULL << 46)

static enum outcome override_checksum(struct arc_design *design, const char *word)
{
	struct arc_checksum_spec spec = {};
	struct arc_error error;

	if (arc_checksum_spec_parse(word, &spec, &error))
		return bad_input("--checksum: %s", error.text);
	/* Another function must not turn raid5c into raid5. */
	if (!strstr(word, "place="))
		spec.peer = design->checksum.peer;
	design->checksum = spec;
	return DONE;
}

enum outcome design_load(struct arc_design *design, const struct options *options, u32 nr_disks)
{
	struct arc_error error;

	if (!options->level == !options->scheme)
		return bad_input("give either --level LEVEL or --scheme FILE");
	if (options->level && !nr_disks)
		return bad_input("--level needs --disks N, with N at least 1");
	if (options->level ? arc_translate_level(design, options->level, nr_disks, &error) :
			     arc_translate_file(design, options->scheme, &error))
		return bad_input("%s", error.text);
	if (nr_disks && nr_disks != design->scheme->nr_members)
		return bad_input("%s is a scheme for %u disks, not %u", options->scheme,
				 design->scheme->nr_members, nr_disks);

	design->chunk_bytes = options->chunk_bytes ?: design->chunk_bytes;
	return options->checksum ? override_checksum(design, options->checksum) : DONE;
}

const char *format_level(const struct arc_scheme *scheme, bool peer, char *buffer)
{
	if (!arc_level_identify(scheme, buffer))
		return "custom";
	if (peer && !strcmp(buffer, "raid4"))
		return "raid4c";
	return peer && !strcmp(buffer, "raid5") ? "raid5c" : buffer;
}

enum outcome levels_command(const struct options *options)
{
	for (unsigned int i = 0; arc_level_usage(i); i++)
		puts(arc_level_usage(i));
	return DONE;
}

enum outcome scheme_command(const struct options *options)
{
	struct arc_error error;
	char *text;

	if (!options->level || !options->nr_disks)
		return bad_input("usage: arcadm scheme --level LEVEL --disks N");
	text = arc_level_text(options->level, options->nr_disks, &error);
	if (IS_ERR(text))
		return bad_input("%s", error.text);
	fputs(text, stdout);
	free(text);
	return DONE;
}

enum outcome map_command(const struct options *options)
{
	u64 *blocks __autofree = must(calloc(options->nr_operands, sizeof(*blocks)));
	struct arc_design design __cleanup(arc_design_free) = {};
	enum outcome outcome = design_load(&design, options, options->nr_disks);
	u64 chunk_blocks = design.chunk_bytes / ARC_DEFAULT_BLOCK_BYTES;

	if (outcome)
		return outcome;
	if (design.chunk_bytes % ARC_DEFAULT_BLOCK_BYTES || chunk_blocks > ARC_MAX_CHUNK_BLOCKS)
		return bad_input("the chunk must be a multiple of 4K, up to %s",
				 SIZE_TEXT((u64)ARC_MAX_CHUNK_BLOCKS * ARC_DEFAULT_BLOCK_BYTES));
	for (u32 i = 0; i < options->nr_operands; i++)
		if (!arc_parse_number(options->operands[i], MAX_MAPPED_BLOCK, &blocks[i]))
			return bad_input("\"%s\" is not a block number from 0 to %llu",
					 options->operands[i], MAX_MAPPED_BLOCK);

	for (u32 i = 0; i < options->nr_operands; i++) {
		struct arc_address address = arc_scheme_map(design.scheme, chunk_blocks, blocks[i]);

		printf("%llu %u %llu\n", blocks[i], address.cell->member, address.member_block);
	}
	return DONE;
}
