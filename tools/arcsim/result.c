// SPDX-License-Identifier: GPL-2.0
#include <math.h>

#include "result.h"

const struct percentile percentiles[NR_PERCENTILES] = {
	{ "p50", 0.5 }, { "p90", 0.9 }, { "p99", 0.99 }, { "p99.9", 0.999 }, { "max", 1 },
};

static int compare_latency(const void *left, const void *right)
{
	const struct sample *a = left, *b = right;

	return (a->latency_ns > b->latency_ns) - (a->latency_ns < b->latency_ns);
}

static void add_sample(struct summary *summary, const struct sample *sample, u64 rank)
{
	summary->bytes += sample->bytes;
	summary->mean_ms += in_ms(sample->latency_ns) / summary->count;
	for (int i = 0; i < NR_PERCENTILES; i++)
		if (rank == (u64)ceil(percentiles[i].share * summary->count))
			summary->percentile_ms[i] = in_ms(sample->latency_ns);
}

void result_summarize(struct result *result)
{
	struct summary *all = &result->ops[ALL_OPS];
	u64 ranks[NR_OPS] = {};

	for (int op = 0; op < NR_OPS; op++) {
		all->count += result->ops[op].count;
		all->nr_errors += result->ops[op].nr_errors;
	}
	if (result->nr_samples)
		qsort(result->samples, result->nr_samples, sizeof(*result->samples),
		      compare_latency);
	for (size_t i = 0; i < result->nr_samples; i++) {
		const struct sample *sample = &result->samples[i];

		add_sample(&result->ops[sample->op], sample, ++ranks[sample->op]);
		add_sample(all, sample, i + 1);
	}
}

void result_free(struct result *result)
{
	free(result->samples);
	history_free(&result->history);
}
