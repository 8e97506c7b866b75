/* SPDX-License-Identifier: GPL-2.0 */
/*
 * The input of the fuzzers that forge what a disk holds. It names a scene, and then
 * changes a field of its structures on each line:
 *
 *   raid5
 *   member.position 0x3 1 0 + 0x10
 *
 * That is the field, a mask of disks, which structure of that kind, which element
 * of the field, one of "= + - ^", and a value. Both numbers wrap around, and 255
 * stands for all. Fields go by name, so a finding outlives a change of layout.
 */
#ifndef FUZZ_EDITS_H
#define FUZZ_EDITS_H

#include "harness.h"

#define MAX_EDITS	12
#define EDIT_ALL	255

/* A list of these, which ends with a zeroed one, describes a structure. */
struct field {
	const char *name;
	u32 offset;
	u32 bytes;		/* of an element */
	u32 count;
	u32 shift;		/* with bits, picks a part of it */
	u32 bits;
	bool big_endian;
	bool one_disk;		/* it is seldom of use on all disks at once */
};

#define FIELD(prefix, type, member, ...) \
	{ prefix "." #member, offsetof(type, member), sizeof_field(type, member), 1, __VA_ARGS__ }
#define ARRAY_FIELD(prefix, type, member, element_bytes)		\
	{ prefix "." #member, offsetof(type, member), element_bytes,	\
	  sizeof_field(type, member) / (element_bytes) }

struct edit {
	const struct field *list;
	const struct field *field;
	u8 disks;
	u8 index;
	u8 item;
	char op;
	u64 value;
};

struct edits {
	u32 scene;
	u32 count;
	struct edit edits[MAX_EDITS];
};

/* The fuzzer defines these. Both end with NULL, and a list that is named twice is drawn so. */
extern const struct field *const fuzz_fields[];
const char *fuzz_scene_name(u32 scene);

void edits_parse(struct edits *edits, char *text);

/* Number @index of the @count structures that @list describes, on @disk. */
struct target {
	const struct field *list;
	u32 disk;
	u32 index;
	u32 count;
};

bool edit_is_for(const struct edit *edit, struct target target);
void edit_apply(const struct edit *edit, void *structure);
/* Applies those that are for @target, and returns whether there were any. */
bool edits_apply(const struct edits *edits, struct target target, void *structure);

#endif
