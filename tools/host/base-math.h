/* SPDX-License-Identifier: GPL-2.0 */
/* Sizes, rounding, division and bit arithmetic. */
#ifndef ARC_BASE_MATH_H
#define ARC_BASE_MATH_H

#include "base-types.h"

#define SZ_1K		(1 << 10)
#define SZ_2K		(2 << 10)
#define SZ_4K		(4 << 10)
#define SZ_8K		(8 << 10)
#define SZ_16K		(16 << 10)
#define SZ_32K		(32 << 10)
#define SZ_64K		(64 << 10)
#define SZ_128K		(128 << 10)
#define SZ_256K		(256 << 10)
#define SZ_512K		(512 << 10)
#define SZ_1M		(1 << 20)
#define SZ_2M		(2 << 20)
#define SZ_4M		(4 << 20)
#define SZ_8M		(8 << 20)
#define SZ_16M		(16 << 20)
#define SZ_32M		(32 << 20)
#define SZ_64M		(64 << 20)
#define SZ_128M		(128 << 20)
#define SZ_256M		(256 << 20)
#define SZ_512M		(512 << 20)
#define SZ_1G		(1 << 30)
#define SZ_2G		(2U << 30)
#define SZ_4G		(4ULL << 30)
#define SZ_1T		(1ULL << 40)

#define BITS_PER_BYTE		8
#define BITS_PER_LONG		(__SIZEOF_LONG__ * BITS_PER_BYTE)
#define BIT(bit)		(1UL << (bit))
#define BIT_ULL(bit)		(1ULL << (bit))
#define GENMASK(high, low)	(((2UL << (high)) - 1) & ~(BIT(low) - 1))
#define GENMASK_ULL(high, low)	(((2ULL << (high)) - 1) & ~(BIT_ULL(low) - 1))

/* Each use gets names of its own, so that uses nest without shadowing. */
#define ARC_PICK_NAMED(a, op, b, id) ({					\
	__auto_type left##id = (a);					\
	__auto_type right##id = (b);					\
	left##id op right##id ? left##id : right##id;			\
})
#define ARC_PICK(a, op, b, id)	ARC_PICK_NAMED(a, op, b, id)

#define min(a, b)		ARC_PICK(a, <, b, __COUNTER__)
#define max(a, b)		ARC_PICK(a, >, b, __COUNTER__)
#define min_t(type, a, b)	min((type)(a), (type)(b))
#define max_t(type, a, b)	max((type)(a), (type)(b))
#define min3(a, b, c)		min(a, min(b, c))
#define clamp_t(type, value, low, high)	min_t(type, max_t(type, value, low), high)

#define swap(a, b) do {				\
	__auto_type swapped = (a);		\
	(a) = (b);				\
	(b) = swapped;				\
} while (0)

#define DIV_ROUND_UP(n, d)		(((n) + (d) - 1) / (d))
#define DIV_ROUND_UP_ULL(n, d)		div_u64((u64)(n) + (d) - 1, d)
#define DIV64_U64_ROUND_UP(n, d)	DIV_ROUND_UP((u64)(n), (u64)(d))

/* These five take a power of two. */
#define round_down(n, unit)	((n) & ~((__typeof__(n))(unit) - 1))
#define round_up(n, unit)	round_down((n) + ((__typeof__(n))(unit) - 1), unit)
#define ALIGN(n, unit)		round_up(n, unit)
#define ALIGN_DOWN(n, unit)	round_down(n, unit)
#define IS_ALIGNED(n, unit)	(round_down(n, unit) == (n))

#undef roundup
#define roundup(n, unit)	(DIV_ROUND_UP(n, unit) * (unit))
#define rounddown(n, unit)	((n) / (unit) * (unit))

#define check_add_overflow(a, b, result)	__builtin_add_overflow(a, b, result)
#define check_mul_overflow(a, b, result)	__builtin_mul_overflow(a, b, result)

#define struct_size(pointer, member, count) \
	size_add(sizeof(*(pointer)), size_mul(sizeof(*(pointer)->member), count))

static inline size_t size_add(size_t a, size_t b)
{
	return check_add_overflow(a, b, &a) ? SIZE_MAX : a;
}

static inline size_t size_mul(size_t a, size_t b)
{
	return check_mul_overflow(a, b, &a) ? SIZE_MAX : a;
}

static inline u64 div_u64(u64 dividend, u32 divisor)
{
	return dividend / divisor;
}

static inline u64 div_u64_rem(u64 dividend, u32 divisor, u32 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline u64 div64_u64(u64 dividend, u64 divisor)
{
	return dividend / divisor;
}

static inline u64 div64_u64_rem(u64 dividend, u64 divisor, u64 *remainder)
{
	*remainder = dividend % divisor;
	return dividend / divisor;
}

static inline unsigned int hweight32(u32 word)
{
	return __builtin_popcount(word);
}

static inline unsigned int hweight64(u64 word)
{
	return __builtin_popcountll(word);
}

static inline unsigned long __ffs(unsigned long word)
{
	return __builtin_ctzl(word);
}

static inline int fls64(u64 word)
{
	return word ? 64 - __builtin_clzll(word) : 0;
}

#define ilog2(n)	(63 - __builtin_clzll(n))

static inline bool is_power_of_2(unsigned long n)
{
	return hweight64(n) == 1;
}

static inline unsigned long roundup_pow_of_two(unsigned long n)
{
	return BIT(fls64(n - 1));
}

static inline unsigned long rounddown_pow_of_two(unsigned long n)
{
	return BIT(ilog2(n));
}

/* Fibonacci hashing. */
static inline u32 hash_64(u64 value, unsigned int bits)
{
	return value * 0x9e3779b97f4a7c15ULL >> (64 - bits);
}

#endif
