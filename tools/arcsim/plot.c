// SPDX-License-Identifier: GPL-2.0
/* Results as pictures, drawn by gnuplot. */
#include <fcntl.h>
#include <spawn.h>
#include <sys/wait.h>
#include <unistd.h>

#include "result.h"

#define NR_INTERVALS	60
#define NR_QUANTILES	500

static const struct format {
	const char *suffix;
	const char *terminal;	/* NULL for the script itself */
} formats[] = {
	{ ".svg", "svg size 800,900 background 'white'" },
	{ ".png", "pngcairo size 800,900" },
	{ ".gp" },
};

static const struct format *format_of(const char *path)
{
	const char *suffix = strrchr(path, '.');

	for (size_t i = 0; suffix && i < ARRAY_SIZE(formats); i++)
		if (!strcasecmp(suffix, formats[i].suffix))
			return &formats[i];
	return NULL;
}

enum outcome plot_check(const char *path)
{
	if (format_of(path))
		return DONE;
	return bad_input("--plot takes a file that ends in .svg, .png or .gp, not \"%s\"", path);
}

static void begin_panel(FILE *out, const char *x_label, const char *y_label, const char *style)
{
	fprintf(out, "set xlabel '%s'\nset ylabel '%s'\nplot '-' with %s\n", x_label, y_label,
		style);
}

static void draw_timeline(FILE *out, const struct result *result)
{
	u64 interval_ns = result->elapsed_ns / NR_INTERVALS + 1;
	u64 bytes[NR_INTERVALS] = {};

	for (size_t i = 0; i < result->nr_samples; i++)
		bytes[result->samples[i].end_ns / interval_ns] += result->samples[i].bytes;
	for (size_t i = 1; i < result->history.nr_events; i++) {
		double seconds = in_seconds(result->history.events[i].ns);

		fprintf(out, "set arrow from %g, graph 0 to %g, graph 1 nohead dashtype 2\n",
			seconds, seconds);
	}
	begin_panel(out, "seconds", "MiB/s", "histeps linewidth 2");
	for (int i = 0; i < NR_INTERVALS; i++)
		fprintf(out, "%g %g\n", (i + 0.5) * in_seconds(interval_ns),
			bytes[i] / in_seconds(interval_ns) / SZ_1M);
	fputs("e\nunset arrow\n", out);
}

static void draw_latency(FILE *out, const struct result *result)
{
	begin_panel(out, "percent of requests", "latency, ms", "lines linewidth 2");
	fputs("0 0\n", out);
	for (size_t i = 1; result->nr_samples && i <= NR_QUANTILES; i++) {
		size_t rank = DIV_ROUND_UP(i * result->nr_samples, NR_QUANTILES);

		fprintf(out, "%g %g\n", 100.0 * i / NR_QUANTILES,
			in_ms(result->samples[rank - 1].latency_ns));
	}
	fputs("e\n", out);
}

static void draw_sweep(FILE *out, const struct result *results, size_t count)
{
	begin_panel(out, "requests a second", "mean latency, ms", "linespoints pointtype 7");
	for (const struct result *result = results; result < results + count; result++)
		fprintf(out, "%g %g\n", per_second(result, result->ops[ALL_OPS].count),
			result->ops[ALL_OPS].mean_ms);
	fputs("e\n", out);
	begin_panel(out, "threads", "MiB/s", "linespoints pointtype 7");
	for (const struct result *result = results; result < results + count; result++)
		fprintf(out, "%u %g\n", result->threads,
			per_second(result, result->ops[ALL_OPS].bytes) / SZ_1M);
	fputs("e\n", out);
}

static void draw_disks(FILE *out, const struct machine *machine, const struct result *result)
{
	u32 count = machine->shelf.count;

	fprintf(out, "set xrange [-0.5:%g]\nset yrange [0:100]\nset xtics %u\nset boxwidth 0.8\n",
		count - 0.5, DIV_ROUND_UP(count, 24));
	begin_panel(out, "disk", "percent busy", "boxes fillstyle solid 0.5");
	for (u32 i = 0; i < count; i++)
		fprintf(out, "%u %g\n", i, percent_busy(result, i));
	fputs("e\n", out);
}

static void write_script(FILE *out, const struct machine *machine, const struct result *results,
			 size_t count)
{
	fputs("unset key\nset grid\nset xrange [0:*]\nset yrange [0:0.001<*]\n", out);
	fputs("set multiplot layout 3,1\n", out);
	if (count > 1) {
		draw_sweep(out, results, count);
	} else {
		draw_timeline(out, results);
		draw_latency(out, results);
	}
	draw_disks(out, machine, &results[count - 1]);
	fputs("unset multiplot\n", out);
}

static enum outcome run_gnuplot(FILE *script, FILE *picture)
{
	posix_spawn_file_actions_t actions;
	int error, status;
	pid_t child;

	rewind(script);
	posix_spawn_file_actions_init(&actions);
	posix_spawn_file_actions_adddup2(&actions, fileno(script), STDIN_FILENO);
	posix_spawn_file_actions_adddup2(&actions, fileno(picture), STDOUT_FILENO);
	error = posix_spawnp(&child, "gnuplot", &actions, NULL, (char *[]){ "gnuplot", NULL },
			     environ);
	posix_spawn_file_actions_destroy(&actions);
	if (error)
		return failed("cannot run gnuplot: %s; install it, or plot to a .gp file",
			      strerror(error));
	if (waitpid(child, &status, 0) < 0 || status)
		return failed("gnuplot failed; a .gp file shows what it was given");
	return DONE;
}

enum outcome plot_draw(const struct machine *machine, const struct result *results, size_t count)
{
	const char *path = machine->settings->plot, *terminal = format_of(path)->terminal;
	FILE *file = fopen(path, "we");
	FILE *script = file && terminal ? tmpfile() : file;
	enum outcome outcome = DONE;

	if (script && terminal)
		fprintf(script, "set terminal %s\n", terminal);
	if (script)
		write_script(script, machine, results, count);
	if (!script || fflush(script))
		outcome = failed("cannot write %s: %s", path, strerror(errno));
	else if (terminal)
		outcome = run_gnuplot(script, file);
	if (script && terminal)
		fclose(script);
	if (file)
		fclose(file);
	return outcome;
}
