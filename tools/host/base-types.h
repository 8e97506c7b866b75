/* SPDX-License-Identifier: GPL-2.0 */
/* Integer types, byte order, compiler annotations and error pointers. */
#ifndef ARC_BASE_TYPES_H
#define ARC_BASE_TYPES_H

#include <assert.h>
#include <endian.h>
#include <errno.h>
#include <limits.h>
#include <linux/types.h>
#include <stdarg.h>
#include <stdbool.h>
#include <stddef.h>
#include <stdint.h>
#include <string.h>
#include <sys/types.h>

typedef __u8 u8;
typedef __u16 u16;
typedef __u32 u32;
typedef __u64 u64;
typedef __s8 s8;
typedef __s16 s16;
typedef __s32 s32;
typedef __s64 s64;
typedef u64 sector_t;

#define U8_MAX		((u8)0xff)
#define U16_MAX		((u16)0xffff)
#define U32_MAX		0xffffffffU
#define U64_MAX		0xffffffffffffffffULL
#define S32_MAX		0x7fffffff
#define S64_MAX		0x7fffffffffffffffLL

#undef static_assert
#define static_assert(condition, ...)	_Static_assert(condition, #condition)

#define __printf(string, first)	__attribute__((__format__(__printf__, string, first)))
#define __aligned(bytes)	__attribute__((__aligned__(bytes)))
#define __noreturn		__attribute__((__noreturn__))
#define fallthrough		__attribute__((__fallthrough__))
#define __must_hold(...)
#define __acquires(...)
#define __releases(...)
/* Not a real cache line: memory from calloc() would not honour one. */
#define ____cacheline_aligned_in_smp	__aligned(16)

#define likely(condition)	__builtin_expect(!!(condition), 1)
#define unlikely(condition)	__builtin_expect(!!(condition), 0)

#define ARRAY_SIZE(array)	(sizeof(array) / sizeof(*(array)))
#define container_of(pointer, type, member) \
	((type *)((uintptr_t)(pointer) - offsetof(type, member)))
#define sizeof_field(type, member)	sizeof(((type *)0)->member)

#define ARC_QUOTE(token)	#token
#define ARC_STRING(token)	ARC_QUOTE(token)
#define ARC_HERE		__FILE__ ":" ARC_STRING(__LINE__)

/* Reports a broken rule, and aborts. */
__noreturn __printf(1, 2) void arc_host_die(const char *format, ...);

static inline bool arc_host_warn(bool broken, const char *where, const char *condition)
{
	if (unlikely(broken))
		arc_host_die("%s: WARN_ON(%s)", where, condition);
	return broken;
}

#define WARN_ON_ONCE(condition)	arc_host_warn(condition, ARC_HERE, #condition)
#define WARN_ON(condition)	arc_host_warn(condition, ARC_HERE, #condition)

#define cpu_to_le16(value)	((__le16)htole16(value))
#define cpu_to_le32(value)	((__le32)htole32(value))
#define cpu_to_le64(value)	((__le64)htole64(value))
#define le16_to_cpu(value)	((u16)le16toh(value))
#define le32_to_cpu(value)	((u32)le32toh(value))
#define le64_to_cpu(value)	((u64)le64toh(value))

#define ARC_DEFINE_UNALIGNED(bits)					\
static inline u##bits get_unaligned_le##bits(const void *from)		\
{									\
	__le##bits raw;							\
									\
	memcpy(&raw, from, sizeof(raw));				\
	return le##bits##_to_cpu(raw);					\
}									\
									\
static inline void put_unaligned_le##bits(u##bits value, void *to)	\
{									\
	__le##bits raw = cpu_to_le##bits(value);			\
									\
	memcpy(to, &raw, sizeof(raw));					\
}

ARC_DEFINE_UNALIGNED(16)
ARC_DEFINE_UNALIGNED(32)
ARC_DEFINE_UNALIGNED(64)

#define MAX_ERRNO	4095

static inline void *ERR_PTR(long error)
{
	return (void *)error;
}

static inline long PTR_ERR(const void *pointer)
{
	return (long)pointer;
}

static inline bool IS_ERR(const void *pointer)
{
	return (uintptr_t)pointer >= (uintptr_t)-MAX_ERRNO;
}

static inline bool IS_ERR_OR_NULL(const void *pointer)
{
	return !pointer || IS_ERR(pointer);
}

static inline int PTR_ERR_OR_ZERO(const void *pointer)
{
	return IS_ERR(pointer) ? PTR_ERR(pointer) : 0;
}

#endif
