// SPDX-License-Identifier: GPL-2.0
#include "port.h"

const char *const kind_names[ARC_NR_KINDS] = {
	[ARC_KIND_DATA] = "data",
	[ARC_KIND_PARITY] = "parity",
	[ARC_KIND_CHECKSUM] = "checksum",
	[ARC_KIND_LOG] = "log",
	[ARC_KIND_META] = "meta",
};

struct passage {
	struct arc_io head;	/* stands in for the core's first segment, to catch its end */
	struct arc_io *core_io;
	struct port *port;
	enum arc_io_op op;
	sector_t sector;
	sector_t end;
};

static bool is_write(enum arc_io_op op)
{
	return op == ARC_IO_WRITE || op == ARC_IO_WRITE_FUA;
}

static bool befalls(struct port *port, enum mishap mishap)
{
	return port->chances[mishap] && draw_fraction(&port->rng) < port->chances[mishap];
}

static void garble(struct port *port, const struct arc_io *io)
{
	u64 offset = arc_rng_below(&port->rng, arc_io_chain_bytes(io));

	for (; offset >= io->bytes; io = io->next)
		offset -= io->bytes;
	((u8 *)io->data)[offset] ^= arc_rng_range(&port->rng, 1, U8_MAX);
}

static int finish_read(const struct passage *passage)
{
	struct port *port = passage->port;

	if (port->unreadable &&
	    find_next_bit(port->unreadable, passage->end, passage->sector) < passage->end)
		return -EIO;
	if (befalls(port, READ_ERROR))
		return -EIO;
	if (befalls(port, BAD_READ))
		garble(port, &passage->head);
	return 0;
}

static int finish_write(const struct passage *passage)
{
	struct port *port = passage->port;

	for (sector_t sector = passage->sector; port->unreadable && sector < passage->end; sector++)
		__clear_bit(sector, port->unreadable);
	return befalls(port, WRITE_ERROR) ? -EIO : 0;
}

static void end_passage(struct arc_io *head)
{
	struct passage *passage = container_of(head, struct passage, head);
	struct port *port = passage->port;
	int error = port->dead || port->unpowered ? -EIO : head->error;

	port_read_clock(port);
	port->nr_in_flight--;
	if (!error && passage->op == ARC_IO_READ)
		error = finish_read(passage);
	else if (!error && is_write(passage->op))
		error = finish_write(passage);
	arc_dev_end_io(passage->core_io, error);
	free(passage);
}

static void count(struct meter *meter, enum arc_io_op op, const struct arc_io *io)
{
	enum direction direction = is_write(op) ? WRITES : READS;

	meter->flushes += op == ARC_IO_FLUSH;
	if (op == ARC_IO_FLUSH || op == ARC_IO_DISCARD)
		return;
	meter->ios[io->kind][direction]++;
	for (; io; io = io->next)
		meter->bytes[io->kind][direction] += io->bytes;
}

static void port_submit(struct arc_dev *dev, enum arc_io_op op, sector_t sector, struct arc_io *io)
{
	struct port *port = container_of(dev, struct port, dev);
	struct passage *passage;

	if (port->dead || port->unpowered) {
		arc_dev_end_io(io, -EIO);
		return;
	}
	count(&port->meter, op, io);
	if (port->observe)
		port->observe(port->context, port, op, sector, io);
	if (is_write(op) && befalls(port, LOST_WRITE)) {
		arc_dev_end_io(io, 0);
		return;
	}

	passage = must(malloc(sizeof(*passage)));
	*passage = (struct passage){
		.head = *io, .core_io = io, .port = port, .op = op, .sector = sector,
		.end = sector + (arc_io_chain_bytes(io) >> ARC_SECTOR_SHIFT),
	};
	passage->head.end_io = end_passage;
	port_read_clock(port);
	port->nr_in_flight++;
	port->disk->ops->submit(port->disk, op, sector, &passage->head);
}

void port_init(struct port *port, struct arc_dev *disk, u64 seed)
{
	static const struct arc_dev_ops ops = { .submit = port_submit };

	*port = (struct port){ .dev = *disk, .disk = disk, .rng = { seed } };
	port->dev.ops = &ops;
}

void port_exit(struct port *port)
{
	free(port->unreadable);
}

void port_read_clock(struct port *port)
{
	u64 now_ns = arc_now_ns();

	if (port->nr_in_flight)
		port->meter.busy_ns += now_ns - port->busy_since_ns;
	port->busy_since_ns = now_ns;
}

void port_spoil(struct port *port, sector_t sector)
{
	if (!port->unreadable)
		port->unreadable = must(calloc(BITS_TO_LONGS(port->dev.sectors), sizeof(long)));
	__set_bit(sector, port->unreadable);
}

void meter_add(struct meter *sum, const struct meter *meter)
{
	for (int kind = 0; kind < ARC_NR_KINDS; kind++) {
		for (int direction = 0; direction < NR_DIRECTIONS; direction++) {
			sum->ios[kind][direction] += meter->ios[kind][direction];
			sum->bytes[kind][direction] += meter->bytes[kind][direction];
		}
	}
	sum->flushes += meter->flushes;
	sum->busy_ns += meter->busy_ns;
}
